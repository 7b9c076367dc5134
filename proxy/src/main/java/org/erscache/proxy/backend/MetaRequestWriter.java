package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import org.erscache.proxy.net.DirectWriter;

/**
 * Turns requests into meta commands. Commands and small bodies are packed into a batch buffer,
 * which goes to the socket in slices, and is used again once they have all left.
 */
final class MetaRequestWriter {
  /** A smaller body is cheaper to copy than to hand to the kernel as a buffer of its own. */
  private static final int COPY_BELOW = 8 << 10;

  private static final int BATCH_BYTES = 32 << 10;
  private static final short END_OF_LINE = '\r' << 8 | '\n';

  private final Channel channel;
  private final DirectWriter direct;
  private final CommandLine line = new CommandLine();
  private ByteBuf batch = Unpooled.EMPTY_BUFFER;

  MetaRequestWriter(Channel channel) {
    this.channel = channel;
    this.direct = new DirectWriter(channel);
  }

  /** Queues a request. A body stays the caller's. */
  void write(Request request, int opaque) {
    if (request instanceof Request.Stats stats) {
      line.clear();
      line.append(("stats " + stats.group()).strip());
    } else {
      describe(request);
      line.flag('O').append(opaque);
    }
    writeLine();
    if (request instanceof Request.Put put) {
      writeBody(put.body());
    }
  }

  /** Queues a put that gets no reply if it succeeds, and perhaps none if it fails. */
  void writeQuietly(Request.Put put) {
    describe(put);
    line.flag('q');
    writeLine();
    writeBody(put.body());
  }

  /** Asks whether a put's item is there, which does not count as a use of it. */
  void writePresenceCheck(Request.Put put, int opaque) {
    line.begin('g', put.name()).flag('u').flag('O').append(opaque);
    writeLine();
  }

  void flush() {
    if (!batch.isReadable() || !direct.tryWrite(batch)) {
      passBatchToChannel();
      channel.flush();
    }
    if (batch.refCnt() == 1 && !batch.isReadable()) {
      batch.clear();
    }
  }

  /** Lets go of the batch buffer, with whatever was not flushed. */
  void discard() {
    batch.release();
    batch = Unpooled.EMPTY_BUFFER;
  }

  private void describe(Request request) {
    if (request instanceof Request.Get get) {
      line.begin('g', get.name());
      switch (get.want()) {
        case FACTS -> line.flag('c').flag('s').flag('t');
        case BYTES -> line.flag('c').flag('v');
        case BUFFER, SLICE -> line.flag('v');
      }
      if (!get.inUse()) {
        line.flag('u');
      }
      if (get.placeholderTtl() != 0) {
        line.flag('N').append(get.placeholderTtl());
      }
    } else if (request instanceof Request.Put put) {
      line.begin('s', put.name()).append(' ').append(put.body().readableBytes());
      if (put.ttl() != 0) {
        line.flag('T').append(put.ttl());
      }
      if (put.token() != Request.UNCONDITIONAL) {
        line.flag('c').flag('C').append(put.token());
      }
    } else if (request instanceof Request.Delete delete) {
      line.begin('d', delete.name());
      if (delete.token() != Request.UNCONDITIONAL) {
        line.flag('C').append(delete.token());
      }
    } else if (request instanceof Request.Touch touch) {
      line.begin('g', touch.name()).flag('T').append(touch.ttl());
    }
  }

  private void writeLine() {
    line.append('\r').append('\n');
    line.writeTo(roomFor(line.length()));
  }

  private void writeBody(ByteBuf body) {
    int length = body.readableBytes();
    if (length < COPY_BELOW) {
      roomFor(length).writeBytes(body, body.readerIndex(), length);
    } else {
      passBatchToChannel();
      channel.write(body.retainedDuplicate(), channel.voidPromise());
    }
    roomFor(Short.BYTES).writeShort(END_OF_LINE);
  }

  private ByteBuf roomFor(int bytes) {
    if (batch.writableBytes() < bytes) {
      passBatchToChannel();
      discard();
      batch = channel.alloc().directBuffer(BATCH_BYTES, BATCH_BYTES);
    }
    return batch;
  }

  private void passBatchToChannel() {
    if (batch.isReadable()) {
      channel.write(batch.readSlice(batch.readableBytes()).retain(), channel.voidPromise());
    }
  }
}
