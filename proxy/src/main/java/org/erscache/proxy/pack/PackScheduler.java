package org.erscache.proxy.pack;

import java.util.List;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Throttle;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives each of a shard's partitions its turns at background work, a few partitions at a time. */
final class PackScheduler {
  private static final Logger log = LoggerFactory.getLogger(PackScheduler.class);
  private static final int MAX_RUNNING = 8;

  /** Under pressure more run at once, to keep up with clients, until their packs are this large. */
  private static final int MAX_BYTES_IN_FLIGHT = 2 << 20;

  /**
   * No more start while the packer has so many keys locked. Each has a few KB of work in progress,
   * which would outgrow the heap's young generation, and be freed only by a long pause.
   */
  private static final int MAX_LOCKED_KEYS = 1024;

  /** But clients that change many keys at once would outrun it, so it may lock more for each. */
  private static final int LOCKED_PER_CLIENT_KEY = 6;

  /** A pack has at most about this many records, unless it is of the usual smallest tier. */
  private static final int RECORDS_PER_PACK = 32;

  /** In multiples of the shortest delay. */
  private static final int PRUNE_PERIOD = 2;

  private final class Partition {
    final int number;
    final PartitionMaintainer maintainer;
    boolean running;
    long restsUntil;
    long prunedAt;

    Partition(int number) {
      this.number = number;
      this.maintainer = new PartitionMaintainer(tools, number);
      this.restsUntil = loop.nanos();
      this.prunedAt = restsUntil;
    }
  }

  private final PartitionMaintainer.Tools tools;
  private final LooseValues looseValues;
  private final Loop loop;
  private final List<Partition> partitions;
  private final Throttle warningThrottle = new Throttle();
  private PartitionMaintainer.Conditions conditions =
      new PartitionMaintainer.Conditions(1, 0, false);
  private int running;
  private int next;

  PackScheduler(PartitionMaintainer.Tools tools, LooseValues looseValues, long partitions) {
    this.tools = tools;
    this.looseValues = looseValues;
    this.loop = tools.storage().loop();
    this.partitions = Partitions.in(partitions).mapToObj(Partition::new).toList();
  }

  void tick(PartitionMaintainer.Conditions now) {
    conditions = now;
    startDue();
  }

  private void startDue() {
    double packBytes = Math.max(1, RECORDS_PER_PACK * looseValues.tierChooser().meanBytes());
    double most =
        conditions.pressed() ? Math.max(MAX_RUNNING, MAX_BYTES_IN_FLIGHT / packBytes) : MAX_RUNNING;
    for (int i = 0; i < partitions.size() && running < most && mayLockMore(); i++) {
      Partition partition = partitions.get(next);
      next = (next + 1) % partitions.size();
      if (!partition.running
          && loop.nanos() - partition.restsUntil >= 0
          && mayHaveWork(partition.number)) {
        start(partition);
      }
    }
  }

  private boolean mayLockMore() {
    int own = tools.writer().lockedKeys();
    return own < MAX_LOCKED_KEYS
        || own < LOCKED_PER_CLIENT_KEY * (tools.storage().lockedKeys() - own);
  }

  private boolean mayHaveWork(int partition) {
    Cluster cluster = tools.cluster();
    Tenure lease = cluster.tenures().of(partition);
    if (lease == null || cluster.tenures().withdrawn(partition)) {
      looseValues.abandon(partition);
      return false;
    }
    return !cluster.stopping()
        && (!looseValues.queue().in(partition).isEmpty()
            || tools.index().needsMaintenance(partition, lease, conditions.freeBytes()))
        && lease.holds();
  }

  private void start(Partition partition) {
    partition.running = true;
    running++;
    tools
        .storage()
        .withLock(
            PackAddress.maintenanceId(partition.number),
            lock -> partition.maintainer.step(lock.lease(), conditions))
        .whenCompleteAsync(
            (worked, failure) -> finish(partition, failure == null && worked, failure), loop);
  }

  private void finish(Partition partition, boolean worked, @Nullable Throwable failure) {
    partition.running = false;
    running--;
    if (loop.nanos() - partition.prunedAt >= PRUNE_PERIOD * tools.settings().delay().toNanos()) {
      partition.prunedAt = loop.nanos();
      looseValues.prune(partition.number);
    }
    if (!worked) {
      long delay = tools.settings().delay().toNanos();
      partition.restsUntil =
          loop.nanos() + delay / (failure != null ? 3 : conditions.pressed() ? 30 : 6);
    }
    // A server's fault is reported where it is noticed, and only delays packing.
    if (failure != null
        && !(Futures.cause(failure) instanceof CacheException)
        && warningThrottle.allows(loop)) {
      log.error("unexpected failure while packing", Futures.cause(failure));
    }
    startDue();
  }
}
