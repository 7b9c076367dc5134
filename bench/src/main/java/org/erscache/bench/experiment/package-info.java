/**
 * The experiments and their options. Each builds a {@code rig}, applies {@code load}, and returns
 * sections of a {@code report}.
 */
@NullMarked
package org.erscache.bench.experiment;

import org.jspecify.annotations.NullMarked;
