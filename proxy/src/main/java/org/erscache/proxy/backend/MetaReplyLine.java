package org.erscache.proxy.backend;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import java.net.ProtocolException;

/** The first line of a reply, gathered across reads and picked apart without making strings. */
final class MetaReplyLine {
  private static final int MAX_LENGTH = 1024;
  private static final int TYPICAL_LENGTH = 32;

  private final byte[] bytes = new byte[MAX_LENGTH];
  private int length;

  /** Reads up to the end of the line, and tells whether that was reached. */
  boolean accumulate(ByteBuf in) throws ProtocolException {
    for (boolean ended = false; !ended; ) {
      if (!in.isReadable()) {
        return false;
      }
      int end = Math.min(MAX_LENGTH, length + Math.min(in.readableBytes(), TYPICAL_LENGTH));
      if (end == length) {
        throw new ProtocolException("it sent a line of over " + MAX_LENGTH + " bytes");
      }
      // Searching a copy is quicker than searching the buffer.
      in.getBytes(in.readerIndex(), bytes, length, end - length);
      int at = length;
      while (at < end && !ended) {
        ended = bytes[at++] == '\n';
      }
      in.skipBytes(at - length);
      length = at;
    }
    if (length < 2 || bytes[length - 2] != '\r') {
      throw unexpected();
    }
    length -= 2;
    return true;
  }

  void clear() {
    length = 0;
  }

  /** Whether the line's first word is {@code word}. */
  boolean startsWithWord(String word) {
    int end = word.length();
    if (length < end || (length > end && bytes[end] != ' ')) {
      return false;
    }
    for (int i = 0; i < end; i++) {
      if (bytes[i] != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /** Success without a value. Up to 1.6.17, {@code -o meta_response_old} spells it OK. */
  boolean isSuccess() {
    return startsWithWord("HD") || startsWithWord("OK");
  }

  /** The number that follows {@code flag}, which must be there. */
  long flag(char flag) throws ProtocolException {
    for (int i = 3; i < length; i++) {
      if (bytes[i] == flag && bytes[i - 1] == ' ') {
        return number(i + 1);
      }
    }
    throw unexpected();
  }

  long number(int from) throws ProtocolException {
    boolean negative = from < length && bytes[from] == '-';
    int first = negative ? from + 1 : from;
    long number = 0;
    int at = first;
    for (; at < length && bytes[at] != ' '; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0 || digit > 9 || at - first >= 18) {
        throw unexpected();
      }
      number = number * 10 + digit;
    }
    if (at == first) {
      throw unexpected();
    }
    return negative ? -number : number;
  }

  String text() {
    return new String(bytes, 0, length, ISO_8859_1);
  }

  ProtocolException unexpected() {
    return new ProtocolException("it gave the unexpected reply " + TextExchange.quote(text()));
  }
}
