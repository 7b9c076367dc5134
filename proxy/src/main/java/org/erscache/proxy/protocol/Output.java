package org.erscache.proxy.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.Queue;
import org.erscache.proxy.net.Digits;
import org.erscache.proxy.net.ThreadBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The output buffer: a connection's unsent replies. Small ones share a buffer; large values are not
 * copied.
 */
public final class Output {
  private static final int COPY_UP_TO = 8 << 10;
  private static final int SEAL_AT = 16 << 10;

  private static final ThreadBuffer BUFFER = new ThreadBuffer(2 << 10);

  private final ArrayDeque<ByteBuf> sealed = new ArrayDeque<>();

  /** The latest words of a reply. Adding one to an array costs far less than to a buffer. */
  private final byte[] words = new byte[128];

  private int wordBytes;
  private @Nullable ByteBuf open;
  private long sealedBytes;

  /** How many bytes have ever been written. */
  public long position() {
    return sealedBytes + (open == null ? 0 : open.readableBytes()) + wordBytes;
  }

  /** Takes out the next bytes, {@code most} at most. The caller releases them. */
  public @Nullable ByteBuf poll(int most) {
    if (sealed.isEmpty()) {
      sealAll();
    }
    ByteBuf first = sealed.peek();
    return first != null && first.readableBytes() > most
        ? first.readRetainedSlice(most)
        : sealed.poll();
  }

  /** Lends the bytes that have not been taken out, in order. */
  public Queue<ByteBuf> pending() {
    sealAll();
    return sealed;
  }

  /** Drops the first {@code count} of the {@link #pending} bytes. */
  public void skip(int count) {
    for (int left = count; left > 0; ) {
      ByteBuf first = sealed.element();
      int bytes = Math.min(left, first.readableBytes());
      left -= bytes;
      if (!first.skipBytes(bytes).isReadable()) {
        sealed.remove().release();
      }
    }
  }

  public void discard() {
    wordBytes = 0;
    seal();
    sealed.forEach(ByteBuf::release);
    sealed.clear();
  }

  /** The buffer to append to. It is good until the next call of another method. */
  ByteBuf buffer() {
    if (open != null && open.readableBytes() >= SEAL_AT) {
      seal();
    }
    if (open == null) {
      open = BUFFER.take();
    }
    open.writeBytes(words, 0, wordBytes);
    wordBytes = 0;
    return open;
  }

  Output put(char ascii) {
    makeRoom(1);
    words[wordBytes++] = (byte) ascii;
    return this;
  }

  Output put(String text) {
    return put(text.getBytes(ISO_8859_1));
  }

  Output put(byte[] bytes) {
    if (bytes.length > words.length - wordBytes) {
      buffer().writeBytes(bytes);
    } else {
      System.arraycopy(bytes, 0, words, wordBytes, bytes.length);
      wordBytes += bytes.length;
    }
    return this;
  }

  Output unsigned(long number) {
    if (number < 0) {
      return put(Long.toUnsignedString(number));
    }
    makeRoom(Digits.MAX_LENGTH);
    wordBytes = Digits.put(number, words, wordBytes);
    return this;
  }

  Output endLine() {
    return put('\r').put('\n');
  }

  /** Appends a value, which is only lent. */
  Output value(ByteBuf value) {
    if (value.readableBytes() <= COPY_UP_TO) {
      buffer().writeBytes(value, value.readerIndex(), value.readableBytes());
    } else {
      sealAll();
      append(value.retainedSlice());
    }
    return this;
  }

  private void makeRoom(int bytes) {
    if (bytes > words.length - wordBytes) {
      buffer();
    }
  }

  private void sealAll() {
    if (wordBytes > 0) {
      buffer();
    }
    seal();
  }

  private void seal() {
    if (open != null) {
      append(open);
      open = null;
    }
  }

  private void append(ByteBuf bytes) {
    sealed.add(bytes);
    sealedBytes += bytes.readableBytes();
  }
}
