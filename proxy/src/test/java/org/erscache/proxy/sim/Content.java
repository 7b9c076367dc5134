package org.erscache.proxy.sim;

import org.erscache.proxy.cache.Attributes;

/** What a key holds: a value with its expiry, or nothing. */
record Content(Value value, long expiresAt) {
  static final Content NOTHING = new Content(null, Attributes.NEVER);

  boolean absent() {
    return value == null;
  }

  boolean expiredAt(long time) {
    return expiresAt != Attributes.NEVER && expiresAt <= World.secondAt(time);
  }

  @Override
  public String toString() {
    if (absent()) {
      return "nothing";
    }
    return expiresAt == Attributes.NEVER
        ? value.toString()
        : value + " until " + World.startOf(expiresAt) / World.SECOND;
  }
}
