package org.erscache.proxy.net;

import org.erscache.proxy.annotation.Internal;

/** Writes the decimal numbers of commands and replies without making strings. */
@Internal
public final class Digits {
  public static final int MAX_LENGTH = 19;

  private Digits() {}

  /** Writes a number that is not negative, and gives the position after it. */
  public static int put(long number, byte[] out, int at) {
    int length = 1;
    for (long limit = 10; length < MAX_LENGTH && number >= limit; limit *= 10) {
      length++;
    }
    long rest = number;
    for (int i = at + length - 1; i >= at; i--) {
      long tens = rest / 10;
      out[i] = (byte) ('0' + rest - 10 * tens);
      rest = tens;
    }
    return at + length;
  }
}
