package org.erscache.proxy.jobs;

import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.erscache.proxy.loop.Loop;

/**
 * Decides when a sweep may start its next visit: it bounds the rate and the work in flight.
 *
 * <p>Bytes alone say little about what small values cost. So while clients are being served, a
 * visit counts for at least as many bytes as take the same processor time, and visits are spaced
 * evenly rather than started in bursts.
 */
final class Pace {
  private static final int MAX_VISITS = 64;
  private static final int MAX_VISITS_BESIDE_CLIENTS = 8;

  /**
   * Of whole values on the servers. It is well above what the store will hold at once, so that the
   * link stays full while some visits ask for heads or commit.
   */
  private static final long MAX_BYTES = 96L << 20;

  /** What a visit costs in heads and commands, even if it moves no fragment. */
  private static final long VISIT_BYTES = 1 << 10;

  private static final long LEAST_LOOK_BYTES = 32 << 10;
  private static final long LEAST_REWRITE_BYTES = 128 << 10;

  /** How much unused time may be made up for, and how much work may be started unpaid. */
  private static final double BURST_SECONDS = 0.02;

  private static final double BURST_SECONDS_BESIDE_CLIENTS = 0.001;

  /**
   * A visit in flight.
   *
   * @param bytes what its key has on the servers
   * @param deposit what was charged in advance
   */
  record Ticket(long bytes, long deposit) {}

  private final Loop loop;
  private final BooleanSupplier clientsPresent;

  private double credit;
  private long creditedAt;
  private long lastCharge;
  private int visits;
  private long bytesInFlight;

  Pace(Loop loop, BooleanSupplier clientsPresent) {
    this.loop = loop;
    this.clientsPresent = clientsPresent;
    this.creditedAt = loop.nanos();
  }

  /**
   * Starts a visit if there is room.
   *
   * @param bytes what the key has on the servers
   * @param rate the job's limit now; 0 is none
   */
  Optional<Ticket> tryStart(long bytes, long rate) {
    boolean yielding = yields(rate);
    accrue(rate, yielding ? BURST_SECONDS_BESIDE_CLIENTS : BURST_SECONDS);
    double room = rate == 0 ? MAX_BYTES : Math.min(MAX_BYTES, rate * BURST_SECONDS);
    if (credit < 0
        || visits >= (yielding ? MAX_VISITS_BESIDE_CLIENTS : MAX_VISITS)
        || (visits > 0 && bytesInFlight + bytes > room)) {
      return Optional.empty();
    }
    visits++;
    bytesInFlight += bytes;
    credit -= lastCharge;
    return Optional.of(new Ticket(bytes, lastCharge));
  }

  /** Ends a visit, and charges for the bytes of fragments that it moved. */
  void finish(Ticket ticket, long moved) {
    long least = moved == 0 ? LEAST_LOOK_BYTES : LEAST_REWRITE_BYTES;
    lastCharge = Math.max(moved + VISIT_BYTES, clientsPresent.getAsBoolean() ? least : 0);
    credit += ticket.deposit() - lastCharge;
    visits--;
    bytesInFlight -= ticket.bytes();
  }

  /** Whether a job with this limit makes way for clients now. */
  boolean yields(long rate) {
    return rate != 0 && clientsPresent.getAsBoolean();
  }

  boolean idle() {
    return visits == 0;
  }

  private void accrue(long rate, double burstSeconds) {
    long now = loop.nanos();
    double earned = (now - creditedAt) * 1e-9 * rate;
    credit = rate == 0 ? 0 : Math.min(rate * burstSeconds, credit + earned);
    creditedAt = now;
  }
}
