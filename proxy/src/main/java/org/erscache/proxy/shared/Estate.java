package org.erscache.proxy.shared;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Holdings;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.loop.Loop;

/** The partitions that one membership has tenures on: their beginning and their end. */
final class Estate {
  private static final Duration DRAIN_LIMIT = Duration.ofSeconds(2);

  private final Cluster cluster;
  private final Owners owners;
  private final Holdings holdings;
  private final Lease lease;

  /** Those that have had a tenure since the roster last gave them to this proxy. */
  private long occupied;

  private boolean forfeited;

  Estate(Cluster cluster, Owners owners, Holdings holdings, Lease lease) {
    this.cluster = cluster;
    this.owners = owners;
    this.holdings = holdings;
    this.lease = lease;
  }

  long occupied() {
    return occupied;
  }

  /** Begins the tenures that a published roster grants, where no earlier command lingers. */
  void occupy(Roster roster, Roster.Entry self) {
    cluster.revisions().enter(self.term());
    Partitions.in(forfeited ? 0 : self.partitions() & ~occupied)
        .filter(partition -> owners.vacant(Partitions.only(partition)))
        .forEach(
            partition -> {
              boolean settled = Partitions.contains(roster.settled(), partition);
              var tenure = new Tenure(lease::holds, settled ? 0 : cluster.revisions().next());
              cluster.tenures().set(partition, tenure);
              owners.open(partition, new Gate(self.id(), tenure));
              occupied |= Partitions.only(partition);
            });
  }

  /**
   * Lets the work on these partitions finish, for a bounded time, and ends their tenures.
   *
   * @return those in which no key is in doubt
   */
  CompletableFuture<Long> vacate(long partitions) {
    Loop loop = cluster.loop();
    owners.shut(partitions);
    return loop.await(() -> owners.vacant(partitions), DRAIN_LIMIT)
        .thenCompose(
            ignored -> {
              cluster.tenures().withdraw(partitions & occupied);
              CompletableFuture<Long> doubted = holdings.quiesce();
              return loop.await(() -> doubted.isDone() && owners.vacant(partitions), DRAIN_LIMIT)
                  .thenApply(quiet -> quiet ? undoubted(partitions & ~doubted.join()) : 0L);
            })
        .exceptionally(failure -> 0L)
        .whenComplete((settled, failure) -> end(partitions & occupied));
  }

  /** Notes that the roster no longer gives this proxy more than {@code partitions}. */
  void keepOnly(long partitions) {
    occupied &= partitions;
  }

  /** Ends every tenure at once, and begins none again. */
  void forfeit() {
    end(Partitions.ALL);
    occupied = 0;
    forfeited = true;
  }

  private long undoubted(long partitions) {
    return Partitions.of(
        Partitions.in(partitions & occupied)
            .filter(
                partition -> {
                  Tenure tenure = cluster.tenures().of(partition);
                  return tenure != null && tenure.doubtBelow() == 0;
                }));
  }

  private void end(long partitions) {
    owners.shut(partitions);
    cluster.tenures().withdraw(partitions);
    Partitions.in(partitions).forEach(partition -> cluster.tenures().set(partition, null));
  }
}
