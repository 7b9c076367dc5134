package org.erscache.bench.rig;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/** Bounded polling. */
public final class Wait {
  private static final long SHORTEST_NANOS = 3_000_000;
  private static final long LONGEST_NANOS = 100_000_000;
  private static final long SELDOM_NANOS = 250_000_000;

  /** Something to wait for. A failure ends the wait. */
  public interface Condition {
    boolean holds() throws IOException;
  }

  private Wait() {}

  /** Pauses grow with the time waited, so that a wait's length is known to 2%, or to 3 ms. */
  public static void until(String what, Duration limit, Condition condition) throws IOException {
    poll(what, limit, condition, SHORTEST_NANOS);
  }

  /** For a wait beside a measurement of latency, which frequent polls would disturb. */
  public static void seldomUntil(String what, Duration limit, Condition condition)
      throws IOException {
    poll(what, limit, condition, SELDOM_NANOS);
  }

  private static void poll(String what, Duration limit, Condition condition, long leastNanos)
      throws IOException {
    long start = System.nanoTime();
    while (!condition.holds()) {
      long waited = System.nanoTime() - start;
      if (waited > limit.toNanos()) {
        throw new IOException("gave up after " + limit.toSeconds() + " s of waiting for " + what);
      }
      pause(Duration.ofNanos(Math.max(leastNanos, Math.min(LONGEST_NANOS, waited / 50))));
    }
  }

  public static void pause(Duration duration) {
    long end = System.nanoTime() + duration.toNanos();
    for (long left = duration.toNanos(); left > 0; left = end - System.nanoTime()) {
      LockSupport.parkNanos(left);
    }
  }
}
