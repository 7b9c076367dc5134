package org.erscache.proxy.server;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import org.erscache.proxy.net.DirectWriter;
import org.erscache.proxy.protocol.Output;

/**
 * Moves a connection's output to its socket. What the socket takes at once leaves in one write,
 * since each write may have to wake the client. The rest goes through the channel, a batch at a
 * time. So it is known how far the client has read, and TLS never encrypts a second copy of a whole
 * value.
 */
final class ReplySender {
  static final int BATCH = 256 << 10;

  /** How much is gathered for one write, during which the loop's other connections wait. */
  private static final int MAX_DIRECT_BYTES = 1 << 20;

  private final Channel channel;
  private final DirectWriter direct;
  private final Output output;
  private final ClientMetrics metrics;
  private final Runnable wake;
  private long sent;
  private boolean blocked;

  /** {@code wake} is called, on the loop, when a batch that had to wait has left. */
  ReplySender(Channel channel, Output output, ClientMetrics metrics, Runnable wake) {
    this.channel = channel;
    this.direct = new DirectWriter(channel);
    this.output = output;
    this.metrics = metrics;
    this.wake = wake;
  }

  /** The position in the output up to which the socket has taken it. */
  long sent() {
    return sent;
  }

  boolean isBlocked() {
    return blocked;
  }

  /** Sends some of the output, and returns whether there was any to send. */
  boolean send() {
    if (blocked || sent == output.position()) {
      return false;
    }
    int taken = direct.send(output.pending(), MAX_DIRECT_BYTES);
    if (taken > 0) {
      output.skip(taken);
      count(taken);
    } else {
      sendBatch();
    }
    return true;
  }

  private void sendBatch() {
    ByteBuf chunk = requireNonNull(output.poll(BATCH));
    int bytes = chunk.readableBytes();
    while (bytes < BATCH) {
      ByteBuf more = output.poll(BATCH);
      if (more == null) {
        break;
      }
      channel.write(chunk, channel.voidPromise());
      bytes += more.readableBytes();
      chunk = more;
    }
    int batch = bytes;
    ChannelFuture written = channel.writeAndFlush(chunk);
    if (written.isSuccess()) {
      count(batch);
    } else {
      blocked = true;
      written.addListener(done -> unblock(done.isSuccess(), batch));
    }
  }

  private void unblock(boolean success, int batch) {
    if (success) {
      blocked = false;
      count(batch);
      wake.run();
    } else {
      channel.close();
    }
  }

  private void count(int batch) {
    sent += batch;
    metrics.add(ClientMetrics.Event.BYTES_WRITTEN, batch);
  }
}
