/**
 * The field, the kernels, and the schemes with their layouts: which bytes lie on which node. Pure:
 * it does no I/O and imports no other part of erscache.
 */
@NullMarked
package org.erscache.codec;

import org.jspecify.annotations.NullMarked;
