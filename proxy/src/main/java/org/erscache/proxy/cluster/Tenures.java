package org.erscache.proxy.cluster;

import static org.erscache.proxy.loop.Futures.ready;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/** The partition leases of this proxy. Safe on any thread. */
public final class Tenures {
  /** Long enough for the lease of a dead proxy to run out. */
  public static final Duration WAIT_LIMIT = Duration.ofSeconds(8);

  private final AtomicReferenceArray<@Nullable Tenure> tenures =
      new AtomicReferenceArray<>(Partitions.COUNT);

  /** After one wait has timed out, requests fail at once until a lease holds again. */
  private volatile boolean waitTimedOut;

  /** The partitions that are being given up, or have been. Written on the control loop. */
  private volatile long withdrawn;

  public @Nullable Tenure of(int partition) {
    return tenures.get(partition);
  }

  /** Replaces a partition's lease, and ends the old one. */
  public void set(int partition, @Nullable Tenure next) {
    Tenure old = tenures.getAndSet(partition, next);
    if (next != null) {
      withdrawn &= ~Partitions.only(partition);
    }
    if (old != null) {
      old.end();
    }
  }

  /** Refuses further per-key locks in these partitions, until they have a new lease. */
  public void withdraw(long partitions) {
    withdrawn |= partitions;
  }

  public boolean withdrawn(int partition) {
    return Partitions.contains(withdrawn, partition);
  }

  /** This proxy's part of something that all partitions share; at least 1, unless that is 0. */
  public long shareOf(long whole) {
    int count = Long.bitCount(~withdrawn);
    return whole == 0 || count == Partitions.COUNT
        ? whole
        : Math.max(1, whole / Partitions.COUNT * count);
  }

  public void endAll() {
    IntStream.range(0, Partitions.COUNT).forEach(partition -> set(partition, null));
    waitTimedOut = true;
  }

  /** The set of partitions whose lease holds. */
  public long held() {
    long held = 0;
    for (int partition = 0; partition < Partitions.COUNT; partition++) {
      held |= holding(partition) == null ? 0 : Partitions.only(partition);
    }
    return held;
  }

  public boolean anyInDoubt() {
    for (int partition = 0; partition < Partitions.COUNT; partition++) {
      Tenure tenure = tenures.get(partition);
      if (tenure != null && tenure.doubtBelow() != 0) {
        return true;
      }
    }
    return false;
  }

  /** The partition's lease, once it holds; fails after a bounded wait. */
  public CompletableFuture<Tenure> await(int partition, Loop loop) {
    Tenure now = holding(partition);
    if (now != null) {
      if (waitTimedOut) {
        waitTimedOut = false;
      }
      return ready(now);
    }
    return loop.await(
            () -> waitTimedOut || withdrawn(partition) || holding(partition) != null, WAIT_LIMIT)
        .thenApply(
            ignored -> {
              Tenure tenure = holding(partition);
              if (tenure == null && withdrawn(partition)) {
                throw CacheException.unavailable("the key has passed to another proxy");
              } else if (tenure == null) {
                waitTimedOut = true;
                throw CacheException.unavailable("the proxy does not hold the cluster's lease");
              }
              return tenure;
            });
  }

  private @Nullable Tenure holding(int partition) {
    Tenure tenure = tenures.get(partition);
    return tenure != null && !withdrawn(partition) && tenure.holds() ? tenure : null;
  }
}
