package org.erscache.proxy.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.List;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Tenure;
import org.jspecify.annotations.Nullable;

/**
 * The local cache of heads and their CAS values, which saves a round trip. It is never stale:
 * entries change only under the key's lock, and an entry is used only under the lease that made it,
 * since another proxy may have changed the key between two leases.
 */
final class HeadCache {
  /** The heap that an entry takes besides its key, its value and its fragments. */
  private static final int ENTRY_BYTES = 560;

  private static final int FRAGMENT_BYTES = 48;

  /** A head, and the replicas known to have it. A packed value has none. */
  record CachedHead(Tenure lease, Head head, List<HeadReplica> replicas) {
    boolean isPacked() {
      return replicas.isEmpty();
    }

    @Nullable HeadReplica on(Member server) {
      return HeadReplica.on(server, replicas);
    }

    private int weight() {
      Body body = head.body();
      return ENTRY_BYTES
          + 2 * head.key().bytes().length
          + (body instanceof Body.Inline
              ? body.length()
              : FRAGMENT_BYTES * body.fragments().size());
    }
  }

  private final long maxBytes;
  private final CasTable casTable;
  private final StampTable stampTable;
  private final StoreMetrics metrics;
  private final @Nullable Cache<KeyId, CachedHead> entries;

  HeadCache(long bytes, CasTable casTable, StampTable stampTable, StoreMetrics metrics) {
    this.casTable = casTable;
    this.stampTable = stampTable;
    this.maxBytes = bytes;
    this.metrics = metrics;
    this.entries =
        bytes == 0
            ? null
            : Caffeine.newBuilder()
                .executor(Runnable::run)
                .maximumWeight(bytes)
                .<KeyId, CachedHead>weigher((id, cached) -> cached.weight())
                .build();
  }

  @Nullable CachedHead get(KeyLock lock) {
    if (entries == null) {
      return null;
    }
    CachedHead cached = entries.getIfPresent(lock.id());
    boolean hit = cached != null && cached.lease().equals(lock.lease());
    (hit ? metrics.cacheHits() : metrics.cacheMisses()).increment();
    return hit ? cached : null;
  }

  /** Whether there is an entry, of any lease. This counts as no lookup. */
  boolean contains(KeyId id) {
    return entries != null && entries.policy().getIfPresentQuietly(id) != null;
  }

  boolean isEnabled() {
    return entries != null;
  }

  /** Remembers a head that is not in doubt. Each of {@code replicas} must hold that head. */
  void put(KeyLock lock, Head head, List<HeadReplica> replicas) {
    stampTable.put(lock.id(), head);
    if (entries != null) {
      entries.put(lock.id(), new CachedHead(lock.lease(), head, replicas));
    }
  }

  CasTable casTable() {
    return casTable;
  }

  /** Drops all that is known of a key, in the {@link CasTable} and the {@link StampTable} too. */
  void forget(KeyId id) {
    casTable.forget(id);
    stampTable.forget(id);
    if (entries != null) {
      entries.invalidate(id);
    }
  }

  /** Gives up the memory over {@code bytes}, or takes it back. */
  void limit(long bytes) {
    if (entries != null) {
      entries.policy().eviction().orElseThrow().setMaximum(Math.max(0, Math.min(maxBytes, bytes)));
    }
  }
}
