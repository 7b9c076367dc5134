package org.erscache.proxy.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.unix.Socket;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import org.erscache.proxy.annotation.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Writes to a channel's socket without going through its pipeline and queue, which for a short
 * message cost a good part of what the system call does. Used on the channel's loop.
 */
@Internal
public final class DirectWriter {
  private final Channel channel;
  private final @Nullable Socket socket;

  /** A channel that uses TLS must have its handler by now. */
  public DirectWriter(Channel channel) {
    this.channel = channel;
    this.socket =
        channel.pipeline().get(SslHandler.class) == null
                && channel instanceof UnixChannel unix
                && unix.fd() instanceof Socket plain
            ? plain
            : null;
  }

  /**
   * Consumes as much of {@code bytes} as can leave at once, which may be nothing, and tells whether
   * that was all. The caller writes the rest to the channel.
   */
  public boolean tryWrite(ByteBuf bytes) {
    ChannelOutboundBuffer queued = channel.unsafe().outboundBuffer();
    if (socket == null
        || !socket.isOpen()
        || queued == null
        || queued.totalPendingWriteBytes() > 0
        || !bytes.hasMemoryAddress()) {
      return false;
    }
    try {
      bytes.skipBytes(
          socket.sendAddress(bytes.memoryAddress(), bytes.readerIndex(), bytes.writerIndex()));
    } catch (IOException e) {
      return false; // The channel's own write fails too, and reports it.
    }
    return !bytes.isReadable();
  }
}
