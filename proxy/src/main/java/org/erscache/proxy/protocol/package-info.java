/**
 * Bytes to commands and results to bytes, for the text, meta and binary protocols. No I/O. Imports
 * command, cache and net.
 */
@NullMarked
package org.erscache.proxy.protocol;

import org.jspecify.annotations.NullMarked;
