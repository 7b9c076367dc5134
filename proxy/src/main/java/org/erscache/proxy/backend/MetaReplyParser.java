package org.erscache.proxy.backend;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import java.net.ProtocolException;
import java.util.zip.CRC32C;
import org.erscache.proxy.backend.Reply.Status;
import org.erscache.proxy.backend.Request.Want;
import org.jspecify.annotations.Nullable;

/** Reads a server's replies, however they are split, and holds each against its request. */
final class MetaReplyParser {
  /** No item of ours is larger. A foreign one that is gets skipped rather than held. */
  static final int MAX_ITEM_BYTES = 1 << 20;

  /** A slice keeps its whole buffer alive, so a chunk under this share of it is copied out. */
  private static final int MIN_SLICE_SHARE = 4;

  /** Room for {@code stats items} with all 63 slab classes in use. */
  private static final int MAX_STATS_BYTES = 256 << 10;

  private final ByteBufAllocator allocator;
  private final MetaReplyLine line = new MetaReplyLine();
  private final StringBuilder stats = new StringBuilder();

  /** It is taken as the bytes arrive, while they are in the processor's cache. */
  private final CRC32C checksum = new CRC32C();

  private boolean inBody;
  private long cas;
  private int size;
  private int received;
  private Want keep = Want.FACTS;
  private byte[] bytes = Reply.NO_BYTES;
  private ByteBuf buffer = Unpooled.EMPTY_BUFFER;

  MetaReplyParser(ByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  /**
   * Reads on in the reply to {@code request}.
   *
   * @param in stays the caller's
   * @return the reply, or null once {@code in} is used up
   * @throws ProtocolException after which the stream is out of step, and must be closed
   */
  @Nullable Reply read(ByteBuf in, Request request, int opaque) throws ProtocolException {
    while (in.isReadable()) {
      Reply reply = null;
      if (inBody) {
        reply = readBody(in);
      } else if (line.accumulate(in)) {
        reply = request instanceof Request.Stats ? readStat() : readStatus(request, opaque);
        line.clear();
      }
      if (reply != null) {
        return reply;
      }
    }
    return null;
  }

  /**
   * Like {@link #read}, for the presence check that follows a quiet put. The errors of such puts
   * come first, and are skipped, as they do not say which put they are about.
   */
  @Nullable Reply readPresenceCheck(ByteBuf in, int opaque) throws ProtocolException {
    if (!line.accumulate(in)) {
      return null;
    }
    Reply reply = null;
    if (line.isSuccess() && line.flag('O') == opaque) {
      reply = Reply.OK;
    } else if (line.startsWithWord("EN")) {
      reply = Reply.MISS;
    } else if (!line.startsWithWord("SERVER_ERROR") && !line.startsWithWord("NS")) {
      throw line.unexpected();
    }
    line.clear();
    return reply;
  }

  /** Releases what a reply that will never end has gathered. */
  void discard() {
    buffer.release();
    buffer = Unpooled.EMPTY_BUFFER;
  }

  private @Nullable Reply readStatus(Request request, int opaque) throws ProtocolException {
    boolean reading = request instanceof Request.Get || request instanceof Request.Touch;
    if (reading && line.startsWithWord("EN")) {
      return Reply.MISS; // memcached 1.6.18 does not echo the opaque on a miss.
    }
    if (line.startsWithWord("SERVER_ERROR")) {
      String text = line.text();
      return Reply.of(
          text.contains("too large")
              ? Status.TOO_LARGE
              : text.contains("memory") ? Status.NO_MEMORY : Status.FAILED);
    }
    if (line.flag('O') != opaque) {
      throw line.unexpected();
    }
    if (request instanceof Request.Get get) {
      return readHit(get.want());
    }
    if (line.isSuccess()) {
      return request instanceof Request.Put put && put.token() != Request.UNCONDITIONAL
          ? new Reply(Status.OK, line.flag('c'), 0, 0, Reply.NO_BYTES, Unpooled.EMPTY_BUFFER)
          : Reply.OK;
    }
    if (!reading && line.startsWithWord("NF")) {
      return Reply.MISS;
    }
    if (!reading && (line.startsWithWord("EX") || line.startsWithWord("NS"))) {
      return Reply.CONFLICT;
    }
    throw line.unexpected();
  }

  private @Nullable Reply readHit(Want want) throws ProtocolException {
    if (!(want == Want.FACTS ? line.isSuccess() : line.startsWithWord("VA"))) {
      throw line.unexpected();
    }
    long stated = want == Want.FACTS ? line.flag('s') : line.number(3);
    if (stated < 0 || stated > 1 << 30) {
      throw line.unexpected();
    }
    size = (int) stated;
    boolean withCas = want == Want.FACTS || want == Want.BYTES;
    cas = withCas ? line.flag('c') : 0;
    if (withCas && cas <= 0) {
      throw new ProtocolException("it gives no cas values; start it without -C");
    }
    if (want == Want.FACTS) {
      int ttl = (int) line.flag('t');
      return new Reply(Status.OK, cas, size, ttl, Reply.NO_BYTES, Unpooled.EMPTY_BUFFER);
    }
    inBody = true;
    received = 0;
    checksum.reset();
    keep = size > MAX_ITEM_BYTES ? Want.FACTS : want;
    bytes = keep == Want.BYTES ? new byte[size] : Reply.NO_BYTES;
    return null;
  }

  private @Nullable Reply readBody(ByteBuf in) throws ProtocolException {
    if (received < size) {
      int count = Math.min(size - received, in.readableBytes());
      switch (keep) {
        case FACTS -> in.skipBytes(count);
        case BYTES -> in.readBytes(bytes, received, count);
        case BUFFER, SLICE -> append(in, count);
      }
      received += count;
      return null;
    }
    if (in.readByte() != (received++ == size ? '\r' : '\n')) {
      throw new ProtocolException("it sent an item of another length than it stated");
    }
    if (received < size + 2) {
      return null;
    }
    var reply = new Reply(Status.OK, cas, size, 0, bytes, buffer, (int) checksum.getValue());
    inBody = false;
    bytes = Reply.NO_BYTES;
    buffer = Unpooled.EMPTY_BUFFER;
    return reply;
  }

  private void append(ByteBuf in, int count) {
    checksum.update(in.internalNioBuffer(in.readerIndex(), count));
    boolean releasedAtOnce = keep == Want.SLICE && received + count == size;
    ByteBuf chunk =
        releasedAtOnce || count >= in.capacity() / MIN_SLICE_SHARE
            ? in.readRetainedSlice(count)
            : allocator.directBuffer(count).writeBytes(in, count);
    if (received == 0) {
      buffer =
          count == size ? chunk : allocator.compositeDirectBuffer(64).addComponent(true, chunk);
    } else {
      ((CompositeByteBuf) buffer).addComponent(true, chunk);
    }
  }

  private @Nullable Reply readStat() throws ProtocolException {
    if (line.startsWithWord("END")) {
      byte[] text = stats.toString().getBytes(ISO_8859_1);
      stats.setLength(0);
      return new Reply(Status.OK, 0, text.length, 0, text, Unpooled.EMPTY_BUFFER);
    }
    boolean refused =
        line.startsWithWord("ERROR")
            || line.startsWithWord("CLIENT_ERROR")
            || line.startsWithWord("SERVER_ERROR");
    if (refused && stats.isEmpty()) {
      return Reply.FAILED; // The stream is still in step, so other requests need not suffer.
    }
    if (!line.startsWithWord("STAT") || stats.length() > MAX_STATS_BYTES) {
      throw line.unexpected();
    }
    stats.append(line.text().substring("STAT".length()).strip()).append('\n');
    return null;
  }
}
