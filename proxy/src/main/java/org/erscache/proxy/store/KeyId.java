package org.erscache.proxy.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Partitions;
import org.jspecify.annotations.Nullable;

/** 128 bits of a key's SHA-256, which is all that item names, locks and sweeps know of the key. */
public final class KeyId implements Comparable<KeyId> {
  static final int TEXT_LENGTH = 22;

  private static final byte[] BASE64_DIGITS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_".getBytes(ISO_8859_1);

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final ThreadLocal<MessageDigest> SHA = ThreadLocal.withInitial(KeyId::newDigest);

  private final long high;
  private final long low;

  public KeyId(long high, long low) {
    this.high = high;
    this.low = low;
  }

  public static KeyId of(Key key) {
    return from(SHA.get().digest(key.bytes()));
  }

  /** Reads {@link #toString}, and throws {@link IllegalArgumentException} for anything else. */
  static KeyId parse(String text) {
    return from(Base64.getUrlDecoder().decode(text));
  }

  /** The partition of the ids whose text begins with {@code first}, or -1 if none does. */
  static int partitionOf(char first) {
    // A digit has six bits, as a partition's number has.
    for (int digit = 0; digit < BASE64_DIGITS.length; digit++) {
      if (BASE64_DIGITS[digit] == first) {
        return digit;
      }
    }
    return -1;
  }

  private static KeyId from(byte[] bytes) {
    return new KeyId((long) LONGS.get(bytes, 0), (long) LONGS.get(bytes, Long.BYTES));
  }

  /** The half that orders keys and gives their partition. */
  public long high() {
    return high;
  }

  /** The half that ranks the servers. */
  public long low() {
    return low;
  }

  public int partition() {
    return (int) (high >>> (Long.SIZE - Partitions.BITS));
  }

  byte[] bytes() {
    byte[] bytes = new byte[2 * Long.BYTES];
    LONGS.set(bytes, 0, high);
    LONGS.set(bytes, Long.BYTES, low);
    return bytes;
  }

  @Override
  public int compareTo(KeyId other) {
    return high != other.high
        ? Long.compareUnsigned(high, other.high)
        : Long.compare(low, other.low);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof KeyId id && high == id.high && low == id.low;
  }

  @Override
  public int hashCode() {
    return (int) low;
  }

  @Override
  public String toString() {
    byte[] text = new byte[TEXT_LENGTH];
    putText(text, 0);
    return new String(text, ISO_8859_1);
  }

  /** Writes the id in unpadded URL-safe Base64. */
  void putText(byte[] out, int at) {
    long first = high;
    long second = low;
    for (int i = 0; i < TEXT_LENGTH; i++) {
      out[at + i] = BASE64_DIGITS[(int) (first >>> (Long.SIZE - 6))];
      first = (first << 6) | (second >>> (Long.SIZE - 6));
      second <<= 6;
    }
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has SHA-256", e);
    }
  }
}
