package org.erscache.proxy.server;

/**
 * Decides when the proxy has waited long enough for a client. It counts ticks, not the clock, so
 * that a pause of the proxy itself is not held against the client.
 */
final class Patience {
  private static final long LONGEST_TICK = 250_000_000;
  private static final long SHORTEST_TICK = 1_000_000;

  /** A client that holds memory which others need gets this part of the usual time. */
  private static final int HASTE = 10;

  private long lastProgress;
  private long silentNanos;
  private long lastBatch;
  private long slowNanos;

  static long tickNanos(Limits limits) {
    long shortest =
        Math.min(limits.stallTimeout().toNanos() / HASTE, limits.memoryWait().toNanos());
    return Math.max(SHORTEST_TICK, Math.min(LONGEST_TICK, shortest / 2));
  }

  void reset(long progress) {
    lastProgress = progress;
    lastBatch = progress;
    silentNanos = 0;
    slowNanos = 0;
  }

  /**
   * Counts one tick of waiting.
   *
   * @param progress all bytes that the client has sent and taken
   * @param inTheWay whether it holds memory that others need; then a trickle is not enough
   */
  boolean runsOut(long progress, boolean inTheWay, Limits limits) {
    long tick = tickNanos(limits);
    silentNanos = progress == lastProgress ? silentNanos + tick : 0;
    lastProgress = progress;
    slowNanos += tick;
    if (progress - lastBatch >= Sender.BATCH) {
      lastBatch = progress;
      slowNanos = 0;
    }
    long timeout = limits.stallTimeout().toNanos();
    return silentNanos >= timeout || (inTheWay && slowNanos >= timeout / HASTE);
  }
}
