package org.erscache.proxy.pack;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.erscache.proxy.store.PackHeader;
import org.erscache.proxy.store.Varints;

/**
 * The first bytes of a pack: each record's fingerprint, and then each record's length. It is all
 * that has to be read to put the pack in the index.
 */
final class PackDirectory {
  private final ByteBuffer bytes;
  private final int records;

  /** Views the start of {@code packBytes}, which must hold the whole directory. */
  PackDirectory(byte[] packBytes, PackHeader header) {
    this.bytes = ByteBuffer.wrap(packBytes, 0, header.directoryBytes());
    this.records = header.records();
  }

  /** The bytes that a record of this length takes in a directory. */
  static int entryBytes(int recordLength) {
    return Integer.BYTES + Varints.size(recordLength);
  }

  static void write(ByteBuffer out, int[] fingerprints, int[] lengths) {
    Arrays.stream(fingerprints).forEach(out::putInt);
    Arrays.stream(lengths).forEach(length -> Varints.put(out, length));
  }

  int fingerprint(int ordinal) {
    return bytes.getInt(Integer.BYTES * ordinal);
  }

  /** Where each record starts in the pack, and then where the last one ends. */
  int[] offsets() {
    ByteBuffer lengths = bytes.duplicate().position(Integer.BYTES * records);
    int[] offsets = new int[records + 1];
    offsets[0] = bytes.limit();
    for (int i = 0; i < records; i++) {
      offsets[i + 1] = offsets[i] + (int) Varints.get(lengths);
    }
    return offsets;
  }
}
