package org.erscache.proxy.server;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import org.erscache.proxy.net.ThreadBuffer;
import org.jspecify.annotations.Nullable;

/** Chooses where a socket's next read goes: straight into a value, or else into a small buffer. */
final class ReadBufferAllocator extends DefaultMaxMessagesRecvByteBufAllocator {
  private static final int READS_PER_WAKEUP = 4;

  private static final ThreadBuffer BUFFER = new ThreadBuffer(RequestReader.READ_BYTES);

  private final @Nullable RequestReader reader;

  /** With TLS the socket's bytes are not the value's, so then {@code reader} is null. */
  ReadBufferAllocator(@Nullable RequestReader reader) {
    super(READS_PER_WAKEUP);
    this.reader = reader;
  }

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      @Override
      public int guess() {
        return RequestReader.READ_BYTES;
      }

      @Override
      public ByteBuf allocate(ByteBufAllocator allocator) {
        ByteBuf window = reader == null ? null : reader.window();
        return window == null ? BUFFER.take() : window;
      }
    };
  }
}
