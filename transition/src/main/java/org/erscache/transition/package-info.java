/**
 * Plans that encode, rebuild and convert values; their verifier and their executor. Pure: it does
 * no I/O and imports only the codec.
 */
@NullMarked
package org.erscache.transition;

import org.jspecify.annotations.NullMarked;
