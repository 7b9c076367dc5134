/**
 * Assembles backend, cluster, store and jobs into a {@code Cache} and its {@code Operations}. Knows
 * nothing of clients or of HTTP.
 */
@NullMarked
package org.erscache.proxy.engine;

import org.jspecify.annotations.NullMarked;
