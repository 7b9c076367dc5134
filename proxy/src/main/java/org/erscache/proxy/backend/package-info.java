/**
 * Pipelined connections to single memcached servers, in the meta protocol. Knows nothing of keys or
 * clusters; imports only {@code loop} and {@code net}.
 */
@NullMarked
package org.erscache.proxy.backend;

import org.jspecify.annotations.NullMarked;
