package org.erscache.proxy.store;

import java.time.Duration;
import java.util.ArrayDeque;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/** Calls back after {@link Link#PATIENCE}, on one timer for all reads rather than one for each. */
final class HedgeTimer {
  private static final Duration RESOLUTION = Duration.ofMillis(10);

  /** A call that is due. Nearly all are cancelled, which frees the read that they refer to. */
  static final class Call {
    static final Call NONE = new Call(0, null);

    private final long setAt;
    private @Nullable Runnable task;

    private Call(long setAt, @Nullable Runnable task) {
      this.setAt = setAt;
      this.task = task;
    }

    void cancel() {
      if (task != null) {
        task = null;
      }
    }
  }

  private final Loop loop;
  private final ArrayDeque<Call> queue = new ArrayDeque<>();
  private boolean ticking;

  HedgeTimer(Loop loop) {
    this.loop = loop;
  }

  Call later(Runnable task) {
    while (!queue.isEmpty() && queue.element().task == null) {
      queue.remove();
    }
    var call = new Call(loop.recentNanos(), task);
    queue.add(call);
    if (!ticking) {
      ticking = true;
      loop.repeat(RESOLUTION, this::tick);
    }
    return call;
  }

  private boolean tick() {
    // On the calls' own clock, or after a pause those that the tasks add would be due at once.
    long dueIfSetBy = loop.recentNanos() - Link.PATIENCE.toNanos();
    while (!queue.isEmpty() && queue.element().setAt - dueIfSetBy <= 0) {
      Runnable task = queue.remove().task;
      if (task != null) {
        task.run();
      }
    }
    ticking = !queue.isEmpty();
    return ticking;
  }
}
