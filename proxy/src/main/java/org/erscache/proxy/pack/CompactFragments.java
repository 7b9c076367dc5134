package org.erscache.proxy.pack;

import java.util.AbstractList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.erscache.proxy.store.Fragment;
import org.jspecify.annotations.Nullable;

/**
 * A pack's list of fragments as an array of longs, which is how the index keeps it. There is a long
 * for each fragment's server, serial and checksum, and then their stamps: one, if all have the
 * same.
 */
final class CompactFragments extends AbstractList<Fragment> {
  private static final int SERIAL_BITS = 12;
  private static final int SERVER_BITS = Integer.SIZE - SERIAL_BITS;

  private final long[] words;
  private final int size;

  /** A view of what {@link #encode} has made of {@code size} fragments. */
  CompactFragments(long[] words, int size) {
    this.words = words;
    this.size = size;
  }

  static long[] encode(List<Fragment> fragments) {
    int size = fragments.size();
    boolean oneStamp =
        fragments.stream().allMatch(each -> each.stamp() == fragments.get(0).stamp());
    long[] words = new long[oneStamp ? size + 1 : 2 * size];
    for (int f = 0; f < size; f++) {
      Fragment fragment = fragments.get(f);
      long place =
          ((long) Objects.checkIndex(fragment.server(), 1 << SERVER_BITS) << SERIAL_BITS)
              | Objects.checkIndex(fragment.serial(), 1 << SERIAL_BITS);
      words[f] = (place << Integer.SIZE) | Integer.toUnsignedLong(fragment.checksum());
      words[oneStamp ? size : size + f] = fragment.stamp();
    }
    return words;
  }

  @Override
  public Fragment get(int index) {
    long word = words[Objects.checkIndex(index, size)];
    long place = word >>> Integer.SIZE;
    return new Fragment(
        (int) (place >>> SERIAL_BITS),
        words[Math.min(size + index, words.length - 1)],
        (int) place & ((1 << SERIAL_BITS) - 1),
        (int) word);
  }

  @Override
  public int size() {
    return size;
  }

  /** Every mark of a dead record compares its pack's fragments with themselves. */
  @Override
  public boolean equals(@Nullable Object other) {
    return (other instanceof CompactFragments that
            && size == that.size
            && Arrays.equals(words, that.words))
        || super.equals(other);
  }

  @Override
  public int hashCode() {
    return super.hashCode();
  }
}
