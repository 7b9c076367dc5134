package org.erscache.proxy.jobs;

import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.erscache.proxy.loop.Loop;

/**
 * Decides when a sweep may start on its next key: it bounds the rate and the work in flight.
 *
 * <p>Bytes alone say little about what small values cost. So while clients are being served, a key
 * counts for at least as many bytes as take the same processor time, and keys are spaced evenly
 * rather than started in bursts. Nor are more of them in flight than the rate needs when nothing
 * queues, so a sweep slows down by itself when the proxy or the servers fall behind.
 */
final class SweepRateLimiter {
  private static final int MAX_KEYS = 64;
  private static final int MIN_KEYS_BESIDE_CLIENTS = 2;
  private static final int MAX_KEYS_BESIDE_CLIENTS = 8;

  /** Beside clients, keys may take this many times their shortest time before the rate falls. */
  private static final double TOLERATED_SLOWDOWN = 2;

  /**
   * Of whole values on the servers. It is well above what the store will hold at once, so that the
   * link stays full while some key repairs ask for heads or commit.
   */
  private static final long MAX_BYTES = 96L << 20;

  /** What a key costs in heads and commands, even if it moves no fragment. */
  private static final long KEY_OVERHEAD_BYTES = 1 << 10;

  /** How much unused time may be made up for, and how much work may be started unpaid. */
  private static final double BURST_SECONDS = 0.02;

  private static final double BURST_SECONDS_BESIDE_CLIENTS = 0.001;

  /**
   * A key repair in flight.
   *
   * @param bytes what its key has on the servers
   * @param prepaid what was charged in advance
   */
  record Permit(long bytes, long prepaid, long startedAt) {}

  /** What a key turned out to need, and the least that this counts for beside clients. */
  private enum Work {
    HEAD_READ(4 << 10),
    CHECK(32 << 10),
    REWRITE(128 << 10);

    final long leastBytes;

    Work(long leastBytes) {
      this.leastBytes = leastBytes;
    }
  }

  private final Loop loop;
  private final BooleanSupplier clientsPresent;
  private final Map<Work, Long> shortestNanos = new EnumMap<>(Work.class);

  private double credit;
  private long creditedAt;
  private long lastCharge;

  /** How long each byte of the last charge would have been in flight, had nothing queued. */
  private double unqueuedSecondsPerByte;

  private int keysInFlight;
  private long bytesInFlight;

  SweepRateLimiter(Loop loop, BooleanSupplier clientsPresent) {
    this.loop = loop;
    this.clientsPresent = clientsPresent;
    this.creditedAt = loop.nanos();
  }

  /**
   * Starts a key repair if there is room.
   *
   * @param bytes what the key has on the servers
   * @param rate the job's limit now; 0 is none
   */
  Optional<Permit> tryStart(long bytes, long rate) {
    boolean yielding = yields(rate);
    accrue(rate, yielding ? BURST_SECONDS_BESIDE_CLIENTS : BURST_SECONDS);
    double room = rate == 0 ? MAX_BYTES : Math.min(MAX_BYTES, rate * BURST_SECONDS);
    if (credit < 0
        || keysInFlight >= (yielding ? keysBesideClients(rate) : MAX_KEYS)
        || (keysInFlight > 0 && bytesInFlight + bytes > room)) {
      return Optional.empty();
    }
    keysInFlight++;
    bytesInFlight += bytes;
    credit -= lastCharge;
    return Optional.of(new Permit(bytes, lastCharge, loop.nanos()));
  }

  /** Ends a key repair, and charges for the bytes of fragments that it moved. */
  void finish(Permit permit, long moved) {
    finish(permit, moved, moved == 0 ? Work.CHECK : Work.REWRITE);
  }

  /** Ends the work on a key of which only one head was read. */
  void finishHeadRead(Permit permit) {
    finish(permit, 0, Work.HEAD_READ);
  }

  private void finish(Permit permit, long moved, Work work) {
    long least = clientsPresent.getAsBoolean() ? work.leastBytes : 0;
    lastCharge = Math.max(moved + KEY_OVERHEAD_BYTES, least);
    long shortest = shortestNanos.merge(work, loop.nanos() - permit.startedAt(), Math::min);
    unqueuedSecondsPerByte = shortest * 1e-9 / lastCharge;
    credit += permit.prepaid() - lastCharge;
    keysInFlight--;
    bytesInFlight -= permit.bytes();
  }

  /** Whether a job with this limit makes way for clients now. */
  boolean yields(long rate) {
    return rate != 0 && clientsPresent.getAsBoolean();
  }

  boolean idle() {
    return keysInFlight == 0;
  }

  /**
   * By Little's law, the keys in flight are the keys a second times the seconds that each takes.
   */
  private int keysBesideClients(long rate) {
    double needed = Math.ceil(TOLERATED_SLOWDOWN * unqueuedSecondsPerByte * rate);
    return (int) Math.max(MIN_KEYS_BESIDE_CLIENTS, Math.min(MAX_KEYS_BESIDE_CLIENTS, needed));
  }

  private void accrue(long rate, double burstSeconds) {
    long now = loop.nanos();
    double earned = (now - creditedAt) * 1e-9 * rate;
    credit = rate == 0 ? 0 : Math.min(rate * burstSeconds, credit + earned);
    creditedAt = now;
  }
}
