/**
 * Client connections: ordering, backpressure, memory, authentication and statistics. Imports
 * protocol, command, cache and net.
 */
@NullMarked
package org.erscache.proxy.server;

import org.jspecify.annotations.NullMarked;
