/**
 * The experiments of the ERS and NCScale papers, repeated over rate-limited links, with the figures
 * that the papers' text states. Builds on {@code experiment}.
 */
@NullMarked
package org.erscache.bench.papers;

import org.jspecify.annotations.NullMarked;
