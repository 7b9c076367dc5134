package org.erscache.bench.load;

/** How a request ended. Only {@link #OK} counts towards a rate. */
public enum Result {
  /** A change was acknowledged, or a read returned the right bytes. */
  OK,
  MISS,
  /** An error reply, a broken connection, or no reply in time. */
  ERROR,
  /** A value that had been replaced before the read began. */
  STALE,
  /** Bytes that were never written under this key. */
  WRONG
}
