package org.erscache.proxy.cluster;

/** The keys fall into 64 partitions by their hash, so that a set of them is one {@code long}. */
public final class Partitions {
  public static final int BITS = 6;
  public static final int COUNT = 1 << BITS;
  public static final long ALL = -1L;

  private Partitions() {}

  public static long only(int partition) {
    return 1L << partition;
  }

  public static boolean contains(long set, int partition) {
    return (set & only(partition)) != 0;
  }
}
