package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import org.erscache.proxy.net.ThreadBuffer;

/** Has the replies of all of a loop's servers read into one buffer. */
final class ReplyBufferAllocator extends DefaultMaxMessagesRecvByteBufAllocator {
  /** A larger buffer would leave the processor's cache before its checksums are taken. */
  private static final int READ_BYTES = 128 << 10;

  private static final ThreadBuffer BUFFER = new ThreadBuffer(READ_BYTES);

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      @Override
      public int guess() {
        return READ_BYTES;
      }

      @Override
      public ByteBuf allocate(ByteBufAllocator allocator) {
        return BUFFER.take();
      }
    };
  }
}
