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

  /** Tells {@code owners} that one other proxy has {@code partitions}, and nobody the rest. */
  public static void assign(Owners owners, long partitions) {
    var other = new Roster.Entry(7, new Address("other", 1), partitions, 1, Roster.Phase.MEMBER, 0);
    owners.follow(Roster.empty(true, false).withEntry(other));
  }
}
