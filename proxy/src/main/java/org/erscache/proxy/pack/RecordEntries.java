package org.erscache.proxy.pack;

/**
 * What the index keeps of each of a pack's records: two marks, and where it starts. A last entry
 * has where the records end. The entries lie end to end in an array of words, each in the {@code
 * width} bits that the largest needs, so a get finds all that it needs of its record in one place.
 */
final class RecordEntries {
  /** The mark of a record that has been replaced, deleted or moved. */
  static final int DEAD = 0;

  /** The mark of a record that a client has read. */
  static final int READ = 1;

  private static final int MARKS = 2;

  private RecordEntries() {}

  /** The bits of an entry, for records that end at the offset {@code end}. */
  static int width(int end) {
    return MARKS + Integer.SIZE - Integer.numberOfLeadingZeros(end);
  }

  /** The length of what {@link #encode} gives. */
  static int words(int records, int width) {
    return ((records + 1) * width + Long.SIZE - 1) / Long.SIZE;
  }

  /** The entries, without marks, of records that start at {@code offsets} and end at the last. */
  static long[] encode(int[] offsets, int width) {
    long[] words = new long[words(offsets.length - 1, width)];
    for (int i = 0; i < offsets.length; i++) {
      int at = i * width;
      long entry = (long) offsets[i] << MARKS;
      words[at / Long.SIZE] |= entry << at;
      if (crossesWords(at, width)) {
        words[at / Long.SIZE + 1] |= entry >>> -at;
      }
    }
    return words;
  }

  /** Where a record starts; for the {@code ordinal} after the last, where that one ends. */
  static int offset(long[] words, int width, int ordinal) {
    int at = ordinal * width;
    long entry = words[at / Long.SIZE] >>> at;
    if (crossesWords(at, width)) {
      entry |= words[at / Long.SIZE + 1] << -at;
    }
    return (int) ((entry & ((1L << width) - 1)) >>> MARKS);
  }

  static boolean has(long[] words, int width, int ordinal, int mark) {
    int at = ordinal * width + mark;
    return (words[at / Long.SIZE] & (1L << at)) != 0;
  }

  static void set(long[] words, int width, int ordinal, int mark) {
    int at = ordinal * width + mark;
    words[at / Long.SIZE] |= 1L << at;
  }

  static void clear(long[] words, int width, int ordinal, int mark) {
    int at = ordinal * width + mark;
    words[at / Long.SIZE] &= ~(1L << at);
  }

  private static boolean crossesWords(int at, int width) {
    return at % Long.SIZE + width > Long.SIZE;
  }
}
