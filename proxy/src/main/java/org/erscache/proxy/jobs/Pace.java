package org.erscache.proxy.jobs;

import org.erscache.proxy.loop.Loop;

/** Decides when a sweep may start its next visit: it bounds the rate and the work in flight. */
final class Pace {
  private static final int MAX_VISITS = 64;
  private static final int MAX_VISITS_WHEN_LIMITED = 8;
  private static final long MAX_BYTES = 24L << 20;

  /** What a visit costs in heads and commands, even if it moves no fragment. */
  private static final long VISIT_BYTES = 1024;

  /** How much unused time may be made up for, and how much work may be started unpaid. */
  private static final double BURST_SECONDS = 0.02;

  private final Loop loop;

  private double credit;
  private long creditedAt;
  private int visits;
  private long bytesInFlight;

  Pace(Loop loop) {
    this.loop = loop;
    this.creditedAt = loop.nanos();
  }

  /**
   * Starts a visit if there is room.
   *
   * @param bytes what the key has on the servers
   * @param rate the job's limit now; 0 is none
   */
  boolean tryStart(long bytes, long rate) {
    accrue(rate);
    double room = rate == 0 ? MAX_BYTES : Math.min(MAX_BYTES, rate * BURST_SECONDS);
    if (credit < 0
        || visits >= (rate == 0 ? MAX_VISITS : MAX_VISITS_WHEN_LIMITED)
        || (visits > 0 && bytesInFlight + bytes > room)) {
      return false;
    }
    visits++;
    bytesInFlight += bytes;
    return true;
  }

  /** Ends a visit that was started with {@code bytes}, and charges what it moved. */
  void finish(long bytes, long moved) {
    visits--;
    bytesInFlight -= bytes;
    credit -= moved + VISIT_BYTES;
  }

  boolean idle() {
    return visits == 0;
  }

  private void accrue(long rate) {
    long now = loop.nanos();

    credit =
        rate == 0 ? 0 : Math.min(rate * BURST_SECONDS, credit + (now - creditedAt) * 1e-9 * rate);
    creditedAt = now;
  }
}
