package org.erscache.proxy.server;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import org.jspecify.annotations.Nullable;

/** Chooses where a socket's next read goes: straight into a value, or else into a small buffer. */
final class ReadBuffers extends DefaultMaxMessagesRecvByteBufAllocator {
  private static final int READS_IN_A_TURN = 4;

  private final @Nullable Intake intake;

  /** With TLS the socket's bytes are not the value's, so then {@code intake} is null. */
  ReadBuffers(@Nullable Intake intake) {
    super(READS_IN_A_TURN);
    this.intake = intake;
  }

  @Override
  public ExtendedHandle newHandle() {
    return new MaxMessageHandle() {
      @Override
      public int guess() {
        return Intake.READ_BYTES;
      }

      @Override
      public ByteBuf allocate(ByteBufAllocator allocator) {
        ByteBuf window = intake == null ? null : intake.window();
        return window == null ? super.allocate(allocator) : window;
      }
    };
  }
}
