package org.erscache.proxy.store;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.erscache.codec.Family;
import org.erscache.codec.Shape;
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
   * @param layout see {@link #layoutHash}
   */
  record Entry(long revision, long stamp, int length, int layout) {}

  private static final int WAYS = 8;
  private static final int FIRST_BUCKETS = 4;

  // The longs of an entry. The last is 0 if the revision has been given up.
  private static final int TAG = 0;
  private static final int REVISION = 1;
  private static final int STAMP = 2;
  private static final int LAYOUT_AND_LENGTH = 3;
  private static final int WIDTH = 4;

  private static final long FREE = 0;

  private final int maxBuckets;
  private LongBuffer cells = LongBuffer.allocate(0);
  private int buckets;
  private long replaced;

  StampTable(long maxBytes) {
    maxBuckets = (int) Math.max(1, maxBytes / (WAYS * WIDTH * Long.BYTES));
  }

  /** A hash of how a value is cut, and of the id of each fragment's server. */
  static int layoutHash(Shape shape, IntUnaryOperator serverOfFragment) {
    int hash = shape.form().hashCode();
    for (int f = 0; f < shape.fragments(); f++) {
      hash = 257 * hash + serverOfFragment.applyAsInt(f);
    }
    return hash;
  }

  @Nullable Entry get(KeyId id) {
    int at = find(tagOf(id));
    long both = at < 0 ? 0 : cells.get(at + LAYOUT_AND_LENGTH);
    return both == 0
        ? null
        : new Entry(
            cells.get(at + REVISION),
            cells.get(at + STAMP),
            (int) both,
            (int) (both >> Integer.SIZE));
  }

  /** Notes a head that is not in doubt, if it is one that {@link StripeReader} can serve. */
  void put(KeyId id, Head head) {
    if (head.pack() != null || !(head.body() instanceof Body.Stripe stripe) || !suits(stripe)) {
      return;
    }
    int at = claim(tagOf(id));
    // The same revision may have been given up.
    if (cells.get(at + TAG) != tagOf(id) || cells.get(at + REVISION) != head.revision()) {
      List<Fragment> fragments = stripe.fragments();
      long layout = layoutHash(stripe.shape(), f -> fragments.get(f).server());
      cells
          .put(at + TAG, tagOf(id))
          .put(at + REVISION, head.revision())
          .put(at + STAMP, fragments.get(0).stamp())
          .put(at + LAYOUT_AND_LENGTH, (layout << Integer.SIZE) | stripe.length());
    }
  }

  /** Gives nothing in place of {@code useless} until the key has a head of another revision. */
  void giveUp(KeyId id, Entry useless) {
    int at = find(tagOf(id));
    if (at >= 0 && cells.get(at + REVISION) == useless.revision()) {
      cells.put(at + LAYOUT_AND_LENGTH, 0);
    }
  }

  void forget(KeyId id) {
    int at = find(tagOf(id));
    if (at >= 0) {
      cells.put(at + TAG, FREE);
    }
  }

  /**
   * A longer value has little to gain from a round trip, and much to lose from a wrong guess. Which
   * of several copies is read depends on the zones.
   */
  private static boolean suits(Body.Stripe stripe) {
    long stamp = stripe.fragments().get(0).stamp();
    for (Fragment fragment : stripe.fragments()) {
      if (fragment.stamp() != stamp) {
        return false;
      }
    }
    return stripe.length() <= FragmentReader.IN_ONE_PIECE_UP_TO
        && stripe.shape().scheme().family() != Family.COPIES;
  }

  /** The key's own place, or else a free one, or else another key's. */
  private int claim(long tag) {
    int own = find(tag);
    if (own >= 0) {
      return own;
    }
    while (search(tag, FREE) < 0 && buckets < maxBuckets) {
      grow();
    }
    int free = search(tag, FREE);
    return free >= 0 ? free : bucketOf(tag) + (int) (replaced++ % WAYS) * WIDTH;
  }

  /** Changes nothing if there is no memory. */
  private void grow() {
    LongBuffer old = cells;
    int more = Math.min(maxBuckets, Math.max(FIRST_BUCKETS, 4 * buckets));
    cells =
        ByteBuffer.allocateDirect(more * WAYS * WIDTH * Long.BYTES)
            .order(ByteOrder.nativeOrder())
            .asLongBuffer();
    buckets = more;
    for (int from = 0; from < old.capacity(); from += WIDTH) {
      long tag = old.get(from + TAG);
      int to = tag == FREE ? -1 : search(tag, FREE);
      if (to >= 0) {
        cells.put(to, old, from, WIDTH);
      }
    }
  }

  private int find(long tag) {
    return search(tag, tag);
  }

  /** The place in the bucket of {@code tag} that has the tag {@code wanted}, or -1. */
  private int search(long tag, long wanted) {
    int first = bucketOf(tag);
    for (int at = first; buckets != 0 && at < first + WAYS * WIDTH; at += WIDTH) {
      if (cells.get(at + TAG) == wanted) {
        return at;
      }
    }
    return -1;
  }

  private int bucketOf(long tag) {
    return (int) (((tag >>> Integer.SIZE) * buckets) >>> Integer.SIZE) * WAYS * WIDTH;
  }

  /** Never {@link #FREE}. */
  private static long tagOf(KeyId id) {
    return id.low() | 1;
  }
}
