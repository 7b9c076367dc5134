package org.erscache.proxy.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.unix.IovArray;
import io.netty.channel.unix.Socket;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.FastThreadLocal;
import java.io.IOException;
import java.util.Queue;
import org.erscache.proxy.annotation.Internal;
import org.jspecify.annotations.Nullable;

/**
 * Writes to a channel's socket without going through its pipeline and queue, which for a short
 * message cost a good part of what the system call does. Used on the channel's loop.
 */
@Internal
public final class DirectWriter {
  private static final FastThreadLocal<IovArray> VECTOR =
      new FastThreadLocal<>() {
        @Override
        protected IovArray initialValue() {
          return new IovArray();
        }

        @Override
        protected void onRemoval(IovArray vector) {
          vector.release();
        }
      };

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
    bytes.skipBytes(send(bytes));
    return !bytes.isReadable();
  }

  /**
   * Sends as much of {@code parts} as can leave in one system call, and tells how many bytes that
   * was. It consumes none. The caller writes the rest to the channel.
   *
   * @param limit no further part is begun if it would take the call past this many bytes
   */
  public int send(Queue<ByteBuf> parts, int limit) {
    if (parts.size() == 1) {
      return send(parts.element());
    }
    Socket idle = idleSocket();
    if (idle == null) {
      return 0;
    }
    IovArray vector = VECTOR.get();
    vector.clear();
    vector.maxBytes(limit);
    for (ByteBuf part : parts) {
      if (!part.isDirect() || !vector.add(part, part.readerIndex(), part.readableBytes())) {
        break;
      }
    }
    try {
      return vector.count() == 0
          ? 0
          : (int) idle.writevAddresses(vector.memoryAddress(0), vector.count());
    } catch (IOException e) {
      return 0; // The channel's own write fails too, and reports it.
    }
  }

  private int send(ByteBuf bytes) {
    Socket idle = idleSocket();
    if (idle == null || !bytes.hasMemoryAddress()) {
      return 0;
    }
    try {
      return idle.sendAddress(bytes.memoryAddress(), bytes.readerIndex(), bytes.writerIndex());
    } catch (IOException e) {
      return 0; // The channel's own write fails too, and reports it.
    }
  }

  /** The socket, if it can be written to without overtaking what the channel has queued. */
  private @Nullable Socket idleSocket() {
    ChannelOutboundBuffer queued = channel.unsafe().outboundBuffer();
    return socket != null
            && socket.isOpen()
            && queued != null
            && queued.totalPendingWriteBytes() == 0
        ? socket
        : null;
  }
}
