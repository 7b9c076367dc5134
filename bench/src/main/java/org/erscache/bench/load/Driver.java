package org.erscache.bench.load;

import java.io.IOException;
import java.util.function.Consumer;

/** A memcached client that runs workloads. */
public interface Driver {
  /**
   * Sends requests until the load's time or the workload runs out, and waits for their replies.
   *
   * @param watcher is shown the tally a few times a second
   * @throws IOException if an endpoint cannot be connected to; a failed request is only counted
   */
  Tally run(Load load, Keyspace keys, Workload workload, Consumer<Tally> watcher)
      throws IOException;
}
