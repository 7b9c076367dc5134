package org.erscache.bench.rig;

import org.erscache.bench.units.Bandwidth;

/** One direction of a link, shared by every connection that crosses it. It starts unlimited. */
public final class Wire {
  /** How much idle time may be made up for, which is what a sleeping thread tends to lose. */
  private static final long CREDIT_NANOS = 250_000;

  private static final int SMALLEST_BURST = 16 << 10;
  static final int LARGEST_BURST = 256 << 10;

  private double nanosPerByte;
  private long busyUntil = System.nanoTime();
  private long bytes;

  public synchronized void limit(Bandwidth bandwidth) {
    nanosPerByte = 1e9 / bandwidth.bytesPerSecond();
  }

  public synchronized void lift() {
    nanosPerByte = 0;
  }

  /** Bytes carried so far. */
  public synchronized long bytes() {
    return bytes;
  }

  /** How much to send at once: about a millisecond's worth, so that connections take turns. */
  synchronized int burst() {
    return (int) Math.max(SMALLEST_BURST, Math.min(LARGEST_BURST, 1e6 / nanosPerByte));
  }

  /** Queues bytes behind those already on the wire, and returns when they will have crossed. */
  synchronized long carry(int count, long now) {
    bytes += count;
    if (now - CREDIT_NANOS - busyUntil > 0) {
      busyUntil = now - CREDIT_NANOS;
    }
    busyUntil += Math.round(count * nanosPerByte);
    return busyUntil;
  }
}
