package org.erscache.proxy.store;

import java.time.Duration;
import org.erscache.proxy.cache.Attributes;

/**
 * The times to live that items are given. The proxy decides expiry from the head, so servers only
 * have to free the memory: a little late, and fragments after their head.
 */
public final class Lifetimes {
  private static final int HEAD_SLACK = 2;
  private static final int FRAGMENT_SLACK = 4;

  /** memcached reads more than this as a Unix time, by its own clock, which may be off. */
  private static final long LONGEST_SPAN = Duration.ofDays(30).toSeconds();

  private static final long CLOCK_SLACK = Duration.ofDays(1).toSeconds();

  private Lifetimes() {}

  static int ofHead(long expiresAt, long now) {
    return ttl(expiresAt, now, HEAD_SLACK);
  }

  public static int ofFragment(long expiresAt, long now) {
    return ttl(expiresAt, now, FRAGMENT_SLACK);
  }

  /** Whether an item with {@code ttl} seconds left, -1 for no limit, lasts as long as its value. */
  static boolean suffices(int ttl, long expiresAt, long now) {
    return ttl < 0 || (expiresAt != Attributes.NEVER && now + ttl >= expiresAt);
  }

  /** Negative if the first expiry comes before the second. */
  static int compare(long expiresAt, long other) {
    return Long.compareUnsigned(expiresAt - 1, other - 1); // NEVER becomes the largest.
  }

  private static int ttl(long expiresAt, long now, int slack) {
    if (expiresAt == Attributes.NEVER || expiresAt > Integer.MAX_VALUE - 2 * CLOCK_SLACK) {
      return 0;
    }
    long span = Math.max(0, expiresAt - now) + slack;
    return (int) (span <= LONGEST_SPAN ? span : expiresAt + CLOCK_SLACK + slack);
  }
}
