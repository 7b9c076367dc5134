package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.failedFuture;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.Tenures;
import org.jspecify.annotations.Nullable;

/**
 * Grants per-key locks in the order of the requests. A lock orders the work within this proxy only,
 * so it is granted under the lease of the key's partition.
 */
final class KeyLocks {
  private static final long WAIT_LIMIT_NANOS = Duration.ofSeconds(20).toNanos();

  private final ShardContext context;
  private final InFlightReads inFlightReads;
  private final PerKeyExecutor executor = new PerKeyExecutor();
  private boolean closed;

  KeyLocks(ShardContext context, InFlightReads inFlightReads) {
    this.context = context;
    this.inFlightReads = inFlightReads;
  }

  <T> CompletableFuture<T> withLock(KeyId id, Function<KeyLock, CompletableFuture<T>> action) {
    if (closed) {
      return failedFuture(CacheException.unavailable("the proxy is stopping"));
    }
    inFlightReads.seal(id);
    long askedAt = context.loop().recentNanos();
    return executor.run(
        id,
        () -> {
          if (context.loop().recentNanos() - askedAt >= WAIT_LIMIT_NANOS) {
            throw CacheException.unavailable("timed out behind other requests for this key");
          }
          return context
              .cluster()
              .tenures()
              .await(id.partition(), context.loop())
              .thenCompose(lease -> action.apply(new KeyLock(id, lease, context.cluster().view())));
        });
  }

  /**
   * Takes a lock on behalf of a caller that holds another under the same lease. A stop or a
   * handover waits for that other lock, so this one is granted even then. To rule out deadlock, a
   * key is locked before a pack, and only the holder of a partition's maintenance lock takes
   * several keys.
   */
  <T> CompletableFuture<T> withNestedLock(
      Tenure lease, KeyId id, Function<KeyLock, CompletableFuture<T>> action) {
    inFlightReads.seal(id);
    return executor.run(
        id,
        () ->
            lease
                .confirm(context.loop())
                .thenCompose(
                    ignored -> action.apply(new KeyLock(id, lease, context.cluster().view()))));
  }

  /**
   * What the key's lock would be, if it could be granted at this instant; otherwise null. It is not
   * taken, so what is learnt under it is true of this instant alone.
   */
  @Nullable KeyLock ifFree(KeyId id) {
    Tenures tenures = context.cluster().tenures();
    Tenure lease = tenures.of(id.partition());
    return !closed
            && lease != null
            && executor.isIdle(id)
            && !tenures.withdrawn(id.partition())
            && lease.holds()
        ? new KeyLock(id, lease, context.cluster().view())
        : null;
  }

  int count() {
    return executor.busyKeys();
  }

  CompletableFuture<Void> drained() {
    return executor.drained();
  }

  /** Refuses further locks, and completes when those already requested are released. */
  CompletableFuture<Void> close() {
    closed = true;
    return executor.drained();
  }
}
