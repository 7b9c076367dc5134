/**
 * Commands and results as plain data, whatever protocol they came in, and what memcached does for
 * each. Imports cache and net.
 */
@NullMarked
package org.erscache.proxy.command;

import org.jspecify.annotations.NullMarked;
