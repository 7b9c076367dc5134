package org.erscache.proxy.store;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.List;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Tenure;
import org.jspecify.annotations.Nullable;

/**
 * Heads and their tokens, which save a round trip. It is exact: it is filled and emptied only in
 * the key's turn, and an entry counts only under the tenure that made it.
 */
final class HeadCache {
  /** The heap that an entry takes besides its key, its value and its fragments. */
  private static final int ENTRY_BYTES = 560;

  private static final int FRAGMENT_BYTES = 48;

  /** A head, and the holders known to have it. */
  record Known(Tenure tenure, Head head, List<Copy> copies) {
    /** The holder's copy, unless it has been fenced or restarted since. */
    @Nullable Copy on(Member holder) {
      for (Copy copy : copies) {
        if (copy.member().id() == holder.id() && copy.member().epoch() == holder.epoch()) {
          return copy;
        }
      }
      return null;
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

  private final Meters meters;
  private final @Nullable Cache<KeyId, Known> entries;

  HeadCache(long bytes, Meters meters) {
    this.meters = meters;
    this.entries =
        bytes == 0
            ? null
            : Caffeine.newBuilder()
                .executor(Runnable::run)
                .maximumWeight(bytes)
                .<KeyId, Known>weigher((id, known) -> known.weight())
                .build();
  }

  @Nullable Known get(Turn turn) {
    if (entries == null) {
      return null;
    }
    Known known = entries.getIfPresent(turn.id());
    boolean hit = known != null && known.tenure().equals(turn.tenure());
    (hit ? meters.cacheHits() : meters.cacheMisses()).increment();
    return hit ? known : null;
  }

  /**
   * Remembers a head that is not in doubt. All of {@code copies} are present, and are that head.
   */
  void put(Turn turn, Head head, List<Copy> copies) {
    if (entries != null) {
      entries.put(turn.id(), new Known(turn.tenure(), head, copies));
    }
  }

  void forget(KeyId id) {
    if (entries != null) {
      entries.invalidate(id);
    }
  }
}
