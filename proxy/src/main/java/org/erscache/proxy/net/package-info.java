/** Addresses, event loops and TLS, for every package that opens a socket. Imports none of them. */
@NullMarked
package org.erscache.proxy.net;

import org.jspecify.annotations.NullMarked;
