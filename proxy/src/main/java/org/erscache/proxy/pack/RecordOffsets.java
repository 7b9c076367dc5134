package org.erscache.proxy.pack;

/**
 * Where each of a pack's records starts, and where the last one ends, as the index keeps it: in an
 * array of numbers that each take as few bytes as the largest needs.
 */
final class RecordOffsets {
  private RecordOffsets() {}

  /** The length of what {@link #encode} gives, for records that end at {@code end}. */
  static int encodedBytes(int records, int end) {
    return (records + 1) * width(end);
  }

  static byte[] encode(int[] offsets) {
    int width = width(offsets[offsets.length - 1]);
    byte[] encoded = new byte[offsets.length * width];
    for (int at = 0; at < encoded.length; at++) {
      encoded[at] = (byte) (offsets[at / width] >>> (at % width * Byte.SIZE));
    }
    return encoded;
  }

  /** Where a record starts; for an {@code ordinal} of {@code records}, where the last one ends. */
  static int get(byte[] encoded, int records, int ordinal) {
    int width = encoded.length / (records + 1);
    int offset = 0;
    for (int i = 0; i < width; i++) {
      offset |= Byte.toUnsignedInt(encoded[ordinal * width + i]) << (i * Byte.SIZE);
    }
    return offset;
  }

  private static int width(int largest) {
    return Integer.BYTES - Integer.numberOfLeadingZeros(largest) / Byte.SIZE;
  }
}
