package org.erscache.proxy.cluster;

import java.util.stream.IntStream;

/** The keys fall into 64 partitions by their hash, so that a set of them is one {@code long}. */
public final class Partitions {
  public static final int BITS = 6;
  public static final int COUNT = 1 << BITS;
  public static final long ALL = -1L;

  private Partitions() {}

  public static long only(int partition) {
    return 1L << partition;
  }

  /** The members of a set, lowest first. */
  public static IntStream in(long set) {
    return IntStream.range(0, COUNT).filter(partition -> contains(set, partition));
  }

  public static long of(IntStream partitions) {
    return partitions.mapToLong(Partitions::only).reduce(0, (some, more) -> some | more);
  }

  public static boolean contains(long set, int partition) {
    return (set & only(partition)) != 0;
  }
}
