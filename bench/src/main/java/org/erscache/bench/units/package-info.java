/**
 * Sizes, bandwidths and durations as people write them. Imports no other package of the project.
 */
@NullMarked
package org.erscache.bench.units;

import org.jspecify.annotations.NullMarked;
