package org.erscache.proxy.command;

import io.netty.buffer.ByteBuf;
import java.util.OptionalLong;

/**
 * Reads decimal numbers as memcached does, by C's rules: white space and a sign may come first, and
 * whatever follows white space after the digits is ignored.
 */
public final class Decimal {
  private static final long MAX_TENTH = Long.divideUnsigned(-1L, 10);

  private Decimal() {}

  /** An unsigned 64-bit number in {@code [from, to)}, if that is what stands there. */
  public static OptionalLong unsigned(ByteBuf text, int from, int to) {
    return read(text, from, to, false);
  }

  public static OptionalLong signed(ByteBuf text, int from, int to) {
    return read(text, from, to, true);
  }

  private static OptionalLong read(ByteBuf text, int from, int to, boolean signed) {
    int at = from;
    while (at < to && isSpace(text.getByte(at))) {
      at++;
    }
    byte sign = at < to ? text.getByte(at) : 0;
    if (sign == '-' || sign == '+') {
      at++;
    }
    int first = at;
    long magnitude = 0;
    for (; at < to; at++) {
      byte next = text.getByte(at);
      if (next == 0 || isSpace(next)) {
        break;
      }
      int digit = next - '0';
      if (digit < 0 || digit > 9 || overflows(magnitude, digit)) {
        return OptionalLong.empty();
      }
      magnitude = magnitude * 10 + digit;
    }
    long value = sign == '-' ? -magnitude : magnitude;
    boolean fits = sign == '-' ? (signed ? value <= 0 : value >= 0) : (!signed || value >= 0);
    return at > first && fits ? OptionalLong.of(value) : OptionalLong.empty();
  }

  private static boolean overflows(long magnitude, int digit) {
    return magnitude < 0 || magnitude > MAX_TENTH || (magnitude == MAX_TENTH && digit > 5);
  }

  private static boolean isSpace(byte character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
  }
}
