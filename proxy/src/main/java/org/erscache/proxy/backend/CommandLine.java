package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import org.erscache.proxy.net.Digits;

/**
 * Builds one command's line in an array that is used again, so that a command allocates nothing.
 */
final class CommandLine {
  /** memcached's longest key, and all that a command puts around it. */
  private static final int MAX_LENGTH = 512;

  private final byte[] bytes = new byte[MAX_LENGTH];
  private int length;

  void clear() {
    length = 0;
  }

  int length() {
    return length;
  }

  @SuppressWarnings(
      "deprecation") // It keeps the low bytes, which is right for ASCII, and is quick.
  CommandLine append(String ascii) {
    ascii.getBytes(0, ascii.length(), bytes, length);
    length += ascii.length();
    return this;
  }

  CommandLine append(char ascii) {
    bytes[length++] = (byte) ascii;
    return this;
  }

  /** Starts a line with a meta command, given by its second letter, and its item's name. */
  CommandLine begin(char verb, String name) {
    length = 0;
    return append('m').append(verb).append(' ').append(name);
  }

  CommandLine flag(char flag) {
    return append(' ').append(flag);
  }

  CommandLine append(long number) {
    if (number < 0) {
      return append(Long.toString(number));
    }
    length = Digits.put(number, bytes, length);
    return this;
  }

  void writeTo(ByteBuf out) {
    out.writeBytes(bytes, 0, length);
  }
}
