package org.erscache.proxy.backend;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** Turns requests into meta commands, packed into as few buffers as their bodies allow. */
final class RequestWriter {
  /** A smaller body is cheaper to copy than to hand to the kernel as a buffer of its own. */
  private static final int COPY_BELOW = 4 << 10;

  private static final int BATCH_BYTES = 32 << 10;

  private final Channel channel;
  private final StringBuilder line = new StringBuilder();
  private @Nullable ByteBuf batch;

  RequestWriter(Channel channel) {
    this.channel = channel;
  }

  /** Queues a request. A body stays the caller's. */
  void write(Request request, int opaque) {
    line.setLength(0);
    if (request instanceof Request.Stats stats) {
      line.append(("stats " + stats.group()).strip());
    } else {
      describe(request);
      line.append(" O").append(opaque);
    }
    batch().writeCharSequence(line.append("\r\n"), US_ASCII);
    if (request instanceof Request.Put put) {
      writeBody(put.body());
    }
    if (batch().readableBytes() >= BATCH_BYTES) {
      handOver();
    }
  }

  void flush() {
    handOver();
    channel.flush();
  }

  void discard() {
    if (batch != null) {
      batch.release();
      batch = null;
    }
  }

  private void describe(Request request) {
    if (request instanceof Request.Get get) {
      line.append("mg ").append(get.name());
      line.append(
          switch (get.want()) {
            case FACTS -> " c s t";
            case BYTES -> " c v";
            case BUFFER -> " v";
          });
      if (!get.inUse()) {
        line.append(" u");
      }
      if (get.placeholderTtl() != 0) {
        line.append(" N").append(get.placeholderTtl());
      }
    } else if (request instanceof Request.Put put) {
      line.append("ms ").append(put.name()).append(' ').append(put.body().readableBytes());
      if (put.ttl() != 0) {
        line.append(" T").append(put.ttl());
      }
      if (put.token() != Request.UNCONDITIONAL) {
        line.append(" c C").append(put.token());
      }
    } else if (request instanceof Request.Delete delete) {
      line.append("md ").append(delete.name());
      if (delete.token() != Request.UNCONDITIONAL) {
        line.append(" C").append(delete.token());
      }
    } else if (request instanceof Request.Touch touch) {
      line.append("mg ").append(touch.name()).append(" T").append(touch.ttl());
    }
  }

  private void writeBody(ByteBuf body) {
    if (body.readableBytes() < COPY_BELOW) {
      batch().writeBytes(body, body.readerIndex(), body.readableBytes());
    } else {
      handOver();
      channel.write(body.retainedDuplicate(), channel.voidPromise());
    }
    batch().writeShort('\r' << 8 | '\n');
  }

  private ByteBuf batch() {
    if (batch == null) {
      batch = channel.alloc().directBuffer(1024);
    }
    return batch;
  }

  private void handOver() {
    ByteBuf full = batch;
    if (full != null) {
      batch = null;
      channel.write(full, channel.voidPromise());
    }
  }
}
