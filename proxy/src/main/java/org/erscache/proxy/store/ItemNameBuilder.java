package org.erscache.proxy.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.util.concurrent.FastThreadLocal;
import org.jspecify.annotations.Nullable;

/**
 * Builds the names of {@linkplain Item items}. Every command has one, and a request's commands
 * mostly differ only in their last characters. So each thread keeps its latest name, and rewrites
 * it from the first part that differs.
 */
final class ItemNameBuilder {
  static final int RADIX = Character.MAX_RADIX;

  /** The kind, a stamp, a dot and a serial, with a sign each. */
  private static final int MAX_SUFFIX = 1 + 14 + 1 + 7;

  private static final FastThreadLocal<ItemNameBuilder> OF_THREAD =
      new FastThreadLocal<>() {
        @Override
        protected ItemNameBuilder initialValue() {
          return new ItemNameBuilder();
        }
      };

  private byte[] bytes = new byte[KeyId.TEXT_LENGTH + MAX_SUFFIX];
  private String cluster = "";
  private @Nullable KeyId key;
  private long stamp;

  /** Where the digits of {@link #stamp} end; 0 if they are not there. */
  private int stampEnd;

  /** The latest name, if it is a head's. */
  private @Nullable String head;

  private ItemNameBuilder() {}

  static String name(String cluster, KeyId key, long stamp, int serial) {
    return OF_THREAD.get().build(cluster, key, stamp, serial);
  }

  private String build(String newCluster, KeyId newKey, long newStamp, int serial) {
    if (!newCluster.equals(cluster)) {
      cluster = newCluster;
      bytes = new byte[cluster.length() + KeyId.TEXT_LENGTH + MAX_SUFFIX];
      System.arraycopy(cluster.getBytes(ISO_8859_1), 0, bytes, 0, cluster.length());
      key = null;
      stampEnd = 0;
    }
    if (!newKey.equals(key)) {
      key = newKey;
      newKey.putText(bytes, cluster.length());
      head = null;
    }
    int kindAt = cluster.length() + KeyId.TEXT_LENGTH;
    if (stampEnd == 0 || newStamp != stamp) {
      stamp = newStamp;
      stampEnd = putNumber(kindAt + 1, stamp);
      head = null;
    }
    if (serial != Item.HEAD) {
      bytes[kindAt] = 'f';
      bytes[stampEnd] = '.';
      return text(putNumber(stampEnd + 1, serial));
    }
    if (head == null) {
      bytes[kindAt] = 'h';
      head = text(stampEnd);
    }
    return head;
  }

  private String text(int length) {
    return new String(bytes, 0, length, ISO_8859_1);
  }

  /** Writes a number as {@link Long#toString(long, int)} would, and gives the position after it. */
  private int putNumber(int at, long number) {
    int end = at;
    if (number < 0) {
      bytes[end++] = '-';
    }
    int first = end;
    long rest = number;
    do {
      bytes[end++] = (byte) Character.forDigit((int) Math.abs(rest % RADIX), RADIX);
      rest /= RADIX;
    } while (rest != 0);
    for (int i = first, j = end - 1; i < j; i++, j--) {
      byte digit = bytes[i];
      bytes[i] = bytes[j];
      bytes[j] = digit;
    }
    return end;
  }
}
