package org.erscache.proxy.command;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Remembers when values were last used, for the meta flags {@code h} and {@code l}. Storing that
 * with a value would make every read a write, so it is kept in a table of fixed size, by cas token,
 * where a newer use may push out an older one. Racing uses may lose one of their notes.
 */
final class RecentUses {
  private static final int INDEX_BITS = 17;
  private static final long FINGERPRINT = 0xffff_fffeL;
  private static final long FETCHED = 1;

  /** The Unix second in the high half; a fingerprint and the fetched bit in the low half. */
  private final AtomicLongArray notes = new AtomicLongArray(1 << INDEX_BITS);

  LastUse last(long cas, long now) {
    long hash = hash(cas);
    long note = notes.getOpaque(index(hash));
    if (note == 0 || ((note ^ hash) & FINGERPRINT) != 0) {
      return LastUse.NONE;
    }
    return new LastUse((note & FETCHED) != 0, (int) Math.max(0, now - (note >>> 32)));
  }

  void note(long cas, long now, boolean fetched) {
    long hash = hash(cas);
    notes.setOpaque(index(hash), now << 32 | (hash & FINGERPRINT) | (fetched ? FETCHED : 0));
  }

  private static long hash(long cas) {
    long mixed = cas * 0x9e37_79b9_7f4a_7c15L;
    return mixed ^ (mixed >>> 32);
  }

  private static int index(long hash) {
    return (int) (hash >>> (Long.SIZE - INDEX_BITS));
  }
}
