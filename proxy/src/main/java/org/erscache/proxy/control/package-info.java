/**
 * What an operator can ask of a running proxy, and the answers as plain records. Imports only
 * {@code cache}, {@code net} and the codec.
 */
@NullMarked
package org.erscache.proxy.control;

import org.jspecify.annotations.NullMarked;
