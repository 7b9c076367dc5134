package org.erscache.proxy.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A client's key: 1 to 250 bytes, of any value. */
public final class Key {
  public static final int MAX_LENGTH = 250;

  private final byte[] bytes;

  private Key(byte[] bytes) {
    if (bytes.length == 0 || bytes.length > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "a key has 1 to " + MAX_LENGTH + " bytes, not " + bytes.length);
    }
    this.bytes = bytes;
  }

  /** Takes over {@code bytes}, which must not change afterwards. */
  public static Key wrap(byte[] bytes) {
    return new Key(bytes);
  }

  public static Key of(String text) {
    return new Key(text.getBytes(UTF_8));
  }

  /** The key's own array, which must not be changed. */
  public byte[] bytes() {
    return bytes;
  }

  public boolean startsWith(byte[] prefix) {
    return prefix.length <= bytes.length
        && Arrays.equals(bytes, 0, prefix.length, prefix, 0, prefix.length);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key key && Arrays.equals(bytes, key.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  @Override
  public String toString() {
    return new String(bytes, UTF_8);
  }
}
