package org.erscache.proxy.cluster;

import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The work that a proxy has in hand. Asked on the control loop. */
public interface Holdings {
  /**
   * Waits for the turns that have been taken on keys so far.
   *
   * @return the partitions that then have a key in doubt; completes on any loop
   */
  CompletableFuture<Long> quiesce();

  /** Whether a repair or a check is due that the state does not record. */
  boolean owes();

  /** The ids of the jobs that are being worked on. */
  Set<Long> sweeps();
}
