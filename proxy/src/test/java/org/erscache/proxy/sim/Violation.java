package org.erscache.proxy.sim;

/** A broken promise. */
record Violation(Kind kind, String detail) {
  enum Kind {
    /** A key's history is not linearizable, even with every miss forgiven. */
    STALE,
    /** A miss that nothing excuses. */
    LOST,
    /** Bytes, flags or a cas token that were never written so. */
    WRONG,
    /** An error that nothing excuses. */
    UNAVAILABLE,
    /** The health is {@code ok}, and a value lacks a piece. */
    FALSE_HEALTH,
    /** A future that takes too long, or never completes. */
    HUNG,
    /** After the faults have healed, the cluster does not come to rest as it should. */
    UNSETTLED,
    GARBAGE,
    LEAK,
    /** An exception that nobody expected. */
    THROWN
  }

  @Override
  public String toString() {
    return kind + ": " + detail;
  }
}
