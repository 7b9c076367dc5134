package org.erscache.proxy.cluster;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Chores that requests have run up and that the state does not record yet. They need no hurry: a
 * proxy that stops before recording them is followed by a sweep anyway. Safe on any thread.
 */
public final class Debts {
  private final Map<Chore, AtomicLong> unrecorded = new EnumMap<>(Chore.class);

  Debts() {
    for (Chore chore : Chore.values()) {
      unrecorded.put(chore, new AtomicLong());
    }
  }

  public void add(Chore chore) {
    count(chore).incrementAndGet();
  }

  public boolean has(Chore chore) {
    return count(chore).get() != 0;
  }

  /** Writes the debts into {@code draft}. The result strikes them off, once that is durable. */
  Runnable recordIn(Draft draft) {
    var recorded = new EnumMap<Chore, Long>(Chore.class);
    for (Chore chore : Chore.values()) {
      long count = count(chore).get();
      if (count != 0) {
        draft.owe(chore);
        recorded.put(chore, count);
      }
    }
    return () -> recorded.forEach((chore, count) -> count(chore).compareAndSet(count, 0));
  }

  private AtomicLong count(Chore chore) {
    return requireNonNull(unrecorded.get(chore));
  }
}
