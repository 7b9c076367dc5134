package org.erscache.proxy.server;

import java.time.Duration;

/**
 * What clients may ask of the proxy.
 *
 * @param valueBytes the largest value
 * @param lineBytes the longest command line; a multiget's line is bounded by its keys instead
 * @param multigetKeys the most keys in one {@code get}, {@code gets}, {@code gat} or {@code gats}
 * @param connections the most clients at once
 * @param connectionBytes the memory up to which one connection's requests run ahead of its oldest
 * @param totalBytes the memory for the requests and replies of all connections
 * @param stallTimeout how long a client may leave a request half sent, or a reply unread
 * @param memoryWait how long a request waits for memory before it is refused
 */
public record Limits(
    int valueBytes,
    int lineBytes,
    int multigetKeys,
    int connections,
    long connectionBytes,
    long totalBytes,
    Duration stallTimeout,
    Duration memoryWait) {
  private static final int KIB = 1 << 10;
  private static final int MIB = 1 << 20;

  public static final Limits DEFAULT =
      new Limits(
          64 * MIB,
          8 * KIB,
          100_000,
          4096,
          8 * MIB,
          256 * MIB,
          Duration.ofSeconds(30),
          Duration.ofSeconds(10));

  public Limits {
    requireBetween("the value size limit", valueBytes, KIB, 1024 * MIB);
    requireBetween("the line length limit", lineBytes, 512, MIB);
    requireBetween("the limit on keys in a multiget", multigetKeys, 1, 4_000_000);
    requireBetween("the connection limit", connections, 1, 1_000_000);
    requireBetween("the limit on a connection's bytes", connectionBytes, 16 * KIB, 1L << 40);
    requireBetween("the limit on bytes in flight", totalBytes, MIB, 1L << 40);
    if (totalBytes < 3L * valueBytes) {
      throw new IllegalArgumentException(
          "the limit on bytes in flight ("
              + totalBytes
              + ") must be at least three times the value size limit ("
              + valueBytes
              + "); raise the first or lower the second");
    }
    requireSane("the stall timeout", stallTimeout);
    requireSane("the wait for memory", memoryWait);
  }

  private static void requireBetween(String name, long value, long least, long most) {
    if (value < least || value > most) {
      throw new IllegalArgumentException(
          name + " must be between " + least + " and " + most + ", not " + value);
    }
  }

  private static void requireSane(String name, Duration time) {
    if (time.compareTo(Duration.ofMillis(1)) < 0 || time.compareTo(Duration.ofDays(1)) > 0) {
      throw new IllegalArgumentException(name + " must be between a millisecond and a day");
    }
  }
}
