package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/**
 * Notices that a server has dropped items in order to move a page of memory to another slab class.
 * It runs on the control loop.
 *
 * <p>Such a move takes every item on the page, however recently it was used, so touches are no
 * protection. memcached before 1.6.34 does that whenever it rebalances a full class. Later versions
 * evict the least recently used items to make room, and drop others only if that fails.
 */
final class PageMoves {
  /** How long a move counts as recent. Moves come in bursts, about one a second. */
  static final Duration RECENT = Duration.ofSeconds(30);

  private final Loop loop;
  private final Map<Integer, Long> droppedItems = new HashMap<>();
  private final List<Consumer<Member>> listeners = new CopyOnWriteArrayList<>();
  private @Nullable Long lastMove;

  PageMoves(Loop loop) {
    this.loop = loop;
  }

  /** Has {@code listener} told of each server that drops items. Safe on any thread. */
  void listen(Consumer<Member> listener) {
    listeners.add(listener);
  }

  /** Takes a server's answer to {@code stats}. */
  void observe(Member server, Map<String, String> stats) {
    long dropped =
        Vitals.number(stats, "slab_reassign_evictions_nomem", 0)
            + Vitals.number(stats, "slab_reassign_busy_deletes", 0);
    Long before = droppedItems.put(server.id(), dropped);
    if (before != null && dropped > before) {
      lastMove = loop.nanos();
      listeners.forEach(listener -> listener.accept(server));
    }
  }

  /** Forgets the servers that have left. */
  void retain(View view) {
    droppedItems.keySet().removeIf(id -> view.member(id) == null);
  }

  boolean anyRecent() {
    return lastMove != null && !loop.passed(RECENT, lastMove);
  }
}
