/**
 * The commands of {@code erscache bench}. They read options, run an {@code experiment} and write
 * its {@code report}.
 */
@NullMarked
package org.erscache.bench.cli;

import org.jspecify.annotations.NullMarked;
