package org.erscache.proxy.shared;

import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.net.Address;

/** Owners for tests outside this package. */
public final class OpenOwners {
  private OpenOwners() {}

  /** Those of a proxy that holds one partition for good. */
  public static Owners holding(int partition, long id) {
    var owners = new Owners(new Address("127.0.0.1", 1));
    owners.open(partition, new Gate(id, new Tenure(() -> true, 0)));
    return owners;
  }
}
