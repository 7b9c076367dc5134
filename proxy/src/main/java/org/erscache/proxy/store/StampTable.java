package org.erscache.proxy.store;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Remembers enough of a striped value to name its fragments before its head has been read. An entry
 * may be out of date, or that of another key with the same bits, so {@link StripeReader} holds it
 * against the head. It has no part of a value, and so is in use whatever the local cache's size.
 *
 * <p>The table is off the heap, in buckets. It grows as they fill, and at its limit forgets at
 * random within a full one.
 */
final class StampTable {
  /**
   * What a committed head says of its value.
   *
   * @param stamp that of all its fragments
   */
  record Entry(long revision, long stamp, int length) {}

  private static final int WAYS = 8;
  private static final int FIRST_BUCKETS = 4;

  /** The longs of an entry: a tag with bits of the key and the length, a revision and a stamp. */
  private static final int WIDTH = 3;

  private static final int LENGTH_BITS = 24;
  private static final long LENGTH_MASK = (1 << LENGTH_BITS) - 1;

  private final int maxBuckets;
  private LongBuffer cells = LongBuffer.allocate(0);
  private int buckets;
  private long replaced;

  StampTable(long maxBytes) {
    maxBuckets = (int) Math.max(1, maxBytes / (WAYS * WIDTH * Long.BYTES));
  }

  @Nullable Entry get(KeyId id) {
    int at = find(keyBits(id));
    int length = at < 0 ? 0 : (int) (cells.get(at) & LENGTH_MASK);
    return length == 0 ? null : new Entry(cells.get(at + 1), cells.get(at + 2), length);
  }

  /** Notes a head that is not in doubt, if it is one that {@link StripeReader} can serve. */
  void put(KeyId id, Head head) {
    if (head.pack() == null && head.body() instanceof Body.Stripe stripe && isPredictable(stripe)) {
      int at = claim(keyBits(id));
      // The same revision may have been given up.
      if (cells.get(at + 1) != head.revision()) {
        cells.put(at, keyBits(id) | stripe.length());
        cells.put(at + 1, head.revision()).put(at + 2, stripe.fragments().get(0).stamp());
      }
    }
  }

  /** Gives nothing in place of {@code useless} until the key has a head of another revision. */
  void giveUp(KeyId id, Entry useless) {
    int at = find(keyBits(id));
    if (at >= 0 && cells.get(at + 1) == useless.revision()) {
      cells.put(at, keyBits(id));
    }
  }

  void forget(KeyId id) {
    int at = find(keyBits(id));
    if (at >= 0) {
      cells.put(at, 0).put(at + 1, 0);
    }
  }

  /** A longer value has little to gain from a round trip, and much to lose from a wrong guess. */
  private static boolean isPredictable(Body.Stripe stripe) {
    long stamp = stripe.fragments().get(0).stamp();
    for (Fragment fragment : stripe.fragments()) {
      if (fragment.stamp() != stamp) {
        return false;
      }
    }
    return !stripe.narrowed() && stripe.length() <= FragmentReader.IN_ONE_PIECE_UP_TO;
  }

  /** The key's own place, or else a free one, or else another key's. */
  private int claim(long keyBits) {
    int own = find(keyBits);
    if (own >= 0) {
      return own;
    }
    while (findFree(keyBits) < 0 && buckets < maxBuckets) {
      grow();
    }
    int free = findFree(keyBits);
    return free >= 0 ? free : bucketOf(keyBits) + (int) (replaced++ % WAYS) * WIDTH;
  }

  private void grow() {
    LongBuffer old = cells;
    buckets = Math.min(maxBuckets, Math.max(FIRST_BUCKETS, 4 * buckets));
    cells =
        ByteBuffer.allocateDirect(buckets * WAYS * WIDTH * Long.BYTES)
            .order(ByteOrder.nativeOrder())
            .asLongBuffer();
    for (int from = 0; from < old.capacity(); from += WIDTH) {
      long keyBits = old.get(from) & ~LENGTH_MASK;
      int to = keyBits == 0 ? -1 : findFree(keyBits);
      if (to >= 0) {
        cells.put(to, old, from, WIDTH);
      }
    }
  }

  private int find(long keyBits) {
    return search(keyBits, keyBits);
  }

  private int findFree(long keyBits) {
    return search(keyBits, 0);
  }

  /** The place in the bucket of {@code keyBits} that has the bits {@code wanted}, or -1. */
  private int search(long keyBits, long wanted) {
    int first = bucketOf(keyBits);
    for (int at = first; buckets != 0 && at < first + WAYS * WIDTH; at += WIDTH) {
      if ((cells.get(at) & ~LENGTH_MASK) == wanted) {
        return at;
      }
    }
    return -1;
  }

  private int bucketOf(long keyBits) {
    return (int) (((keyBits >>> Integer.SIZE) * buckets) >>> Integer.SIZE) * WAYS * WIDTH;
  }

  /** Never 0, which marks a free entry. */
  private static long keyBits(KeyId id) {
    return (id.low() & ~LENGTH_MASK) | (1L << LENGTH_BITS);
  }
}
