package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Outbox;
import org.erscache.proxy.net.Lull;
import org.erscache.proxy.net.Transport;
import org.jspecify.annotations.Nullable;

/**
 * One pipelined connection to a server: replies are matched to a queue of pending requests.
 *
 * <p>After a large item memcached finds its input buffer empty, and sends its replies at once,
 * which costs both ends a system call for each item. So large puts go last in a flush, in batches
 * of quiet commands. A quiet put can fail without a reply, so each batch ends with a presence check
 * of every item in it.
 */
final class BackendConnection extends ChannelInboundHandlerAdapter {
  static final int MAX_CALLS = 1 << 16;

  /** A server that trickles replies is given this many timeouts for any one call. */
  private static final int MAX_TIMEOUTS_PER_CALL = 10;

  private static final Duration DELETE_DELAY = Duration.ofMillis(2);
  private static final long PATIENCE_NANOS = Link.PATIENCE.toNanos();
  private static final int OPAQUES = 1000;

  /** Smaller items share memcached's input buffer, and so their replies share a packet anyway. */
  private static final int QUIET_FROM_BYTES = 8 << 10;

  /** A batch ends with the put that reaches this, so that a slow link is not taken for a stall. */
  private static final int QUIET_BATCH_BYTES = 512 << 10;

  /** Told of refusals, and of the connection's end. */
  interface Listener {
    void refused(Request request, Reply.Status status);

    /**
     * The connection is over, and {@code unanswered} is the listener's to end.
     *
     * @param retryable whether only this connection is at fault, so that a new one is likely to
     *     work
     */
    void ended(String why, boolean retryable, List<PendingRequest> unanswered);
  }

  private final Loop loop;
  private final Channel channel;
  private final InetAddress peer;
  private final Listener listener;
  private final MetaRequestWriter writer;
  private final MetaReplyParser parser;
  private final ArrayDeque<PendingRequest> calls = new ArrayDeque<>();
  private final ArrayDeque<PendingRequest> largePuts = new ArrayDeque<>();
  private int nextOpaque;
  private boolean flushQueued;
  private boolean lateFlushQueued;
  private int silentTicks;
  private int ticksOnCall;
  private @Nullable PendingRequest watched;
  private boolean ended;

  BackendConnection(Loop loop, Channel channel, Listener listener) {
    this.loop = loop;
    this.channel = channel;
    this.peer = ((InetSocketAddress) channel.remoteAddress()).getAddress();
    this.listener = listener;
    this.writer = new MetaRequestWriter(channel);
    this.parser = new MetaReplyParser(channel.alloc());
    channel.pipeline().addLast(this);
  }

  /** Queues a call. All that is queued before the loop next runs idle leaves in one flush. */
  void send(PendingRequest call) {
    if (ended || calls.size() + largePuts.size() >= MAX_CALLS) {
      call.end(Reply.FAILED);
      return;
    }
    if (call.request instanceof Request.Put put
        && put.token() == Request.UNCONDITIONAL
        && put.body().readableBytes() >= QUIET_FROM_BYTES) {
      largePuts.add(call);
    } else {
      writeWithReply(call);
    }
    if (call.request instanceof Request.Delete delete && delete.token() == Request.UNCONDITIONAL) {
      flushSoon();
    } else {
      flushWhenIdle();
    }
  }

  private void writeWithReply(PendingRequest call) {
    expect(call, false);
    try {
      writer.write(call.request, call.opaque);
    } catch (OutOfMemoryError e) {
      endForLackOfMemory();
    }
  }

  private void writeQuietBatch() {
    var batch = new ArrayList<PendingRequest>();
    for (int bytes = 0; bytes < QUIET_BATCH_BYTES && !largePuts.isEmpty(); ) {
      PendingRequest call = largePuts.remove();
      batch.add(call);
      bytes += putOf(call).body().readableBytes();
    }
    if (batch.size() == 1) {
      writeWithReply(batch.get(0));
      return;
    }
    batch.forEach(call -> expect(call, true));
    try {
      batch.forEach(call -> writer.writeQuietly(putOf(call)));
      batch.forEach(call -> writer.writePresenceCheck(putOf(call), call.opaque));
    } catch (OutOfMemoryError e) {
      endForLackOfMemory();
    }
  }

  private static Request.Put putOf(PendingRequest call) {
    return (Request.Put) call.request;
  }

  private void expect(PendingRequest call, boolean quiet) {
    call.quiet = quiet;
    call.opaque = nextOpaque;
    nextOpaque = (nextOpaque + 1) % OPAQUES;
    calls.add(call);
  }

  /** Half a command may have been queued, so the connection cannot go on. */
  private void endForLackOfMemory() {
    end("the proxy ran out of buffer memory", true);
  }

  boolean slow() {
    PendingRequest oldest = calls.peek();
    return oldest != null && loop.recentNanos() - oldest.createdAt >= PATIENCE_NANOS;
  }

  /**
   * Counts one tick of waiting. Time is counted in ticks so that a pause of the proxy itself, which
   * is one tick however long it lasts, is not held against the server.
   *
   * @return whether the connection has stalled
   */
  boolean tick(int ticksPerTimeout) {
    PendingRequest oldest = calls.peek();
    silentTicks = oldest == null ? 0 : silentTicks + 1;
    ticksOnCall = oldest != null && oldest.equals(watched) ? ticksOnCall + 1 : 0;
    watched = oldest;
    if (oldest == null) {
      writer.discard(); // An idle link holds no buffer.
    }
    return silentTicks > ticksPerTimeout || ticksOnCall > ticksPerTimeout * MAX_TIMEOUTS_PER_CALL;
  }

  /** The ticks for which a reply has been due and no byte has come. */
  int silentTicks() {
    return silentTicks;
  }

  InetAddress peer() {
    return peer;
  }

  void end(String why, boolean retryable) {
    if (ended) {
      return;
    }
    ended = true;
    writer.discard();
    parser.discard();
    channel.close();
    calls.addAll(largePuts);
    largePuts.clear();
    var unanswered = List.copyOf(calls);
    calls.clear();
    listener.ended(why, retryable, unanswered);
  }

  /**
   * Has a delete leave with the next batch, or after a delay if none comes. Even then it waits for
   * the loop to be idle, since cutting a batch in two would wake the server twice.
   */
  private void flushSoon() {
    if (!flushQueued && !lateFlushQueued) {
      lateFlushQueued = true;
      loop.schedule(
          DELETE_DELAY,
          () -> {
            lateFlushQueued = false;
            flushWhenIdle();
          });
    }
  }

  private void flushWhenIdle() {
    if (!flushQueued) {
      flushQueued = true;
      Lull.await(this::flush);
    }
  }

  private void flush() {
    flushQueued = false;
    while (!largePuts.isEmpty()) {
      writeQuietBatch();
    }
    writer.flush();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf in = (ByteBuf) message;
    silentTicks = 0;
    Outbox outbox = Outbox.open();
    try {
      while (in.isReadable() && !ended) {
        readReply(in);
      }
    } catch (ProtocolException e) {
      end(Futures.describe(e), false);
    } finally {
      in.release();
      outbox.close();
    }
  }

  private void readReply(ByteBuf in) throws ProtocolException {
    PendingRequest call = calls.peek();
    if (call == null) {
      throw new ProtocolException("it sent bytes that were not asked for");
    }
    Reply reply =
        call.quiet
            ? parser.readPresenceCheck(in, call.opaque)
            : parser.read(in, call.request, call.opaque);
    if (reply == null) {
      return;
    }
    calls.remove();
    if (call.quiet && !reply.ok()) {
      writeWithReply(call); // To learn why.
      flushWhenIdle();
      return;
    }
    if (reply.status() == Reply.Status.NO_MEMORY || reply.status() == Reply.Status.TOO_LARGE) {
      listener.refused(call.request, reply.status());
    }
    call.end(reply);
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    end("it closed the connection", true);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    end(cause instanceof IOException ? Transport.reason(cause) : Futures.describe(cause), true);
  }
}
