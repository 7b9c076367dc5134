/**
 * Sweeps over all keys: transition, repair, rebalance and scrub. Imports {@code store} and what
 * lies below it, and runs on the control loop.
 */
@NullMarked
package org.erscache.proxy.jobs;

import org.jspecify.annotations.NullMarked;
