package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Lull;
import org.erscache.proxy.net.Transport;
import org.jspecify.annotations.Nullable;

/**
 * One pipelined connection: replies are matched to a queue of calls.
 *
 * <p>After a large item memcached finds its input buffer empty, and sends its replies at once,
 * which costs both ends a system call for each item. So a batch's large puts go last, in quiet
 * runs. A quiet put can fail without a word, so each run ends with a look for every item in it.
 */
final class Connection extends ChannelInboundHandlerAdapter {
  static final int MAX_CALLS = 1 << 16;

  /** A server that trickles replies is given this many timeouts for any one call. */
  private static final int MAX_TIMEOUTS_PER_CALL = 10;

  private static final Duration DELETE_DELAY = Duration.ofMillis(2);
  private static final int OPAQUES = 1000;

  /** Smaller items share memcached's input buffer, and so their replies share a packet anyway. */
  private static final int QUIET_FROM_BYTES = 8 << 10;

  /** A run ends with the put that reaches this, so that a slow link is not taken for a stall. */
  private static final int RUN_BYTES = 512 << 10;

  /** Who is told how the connection fares. */
  interface Owner {
    void refused(Request request, Reply.Status status);

    /**
     * The connection is over, and {@code unanswered} is the owner's to end.
     *
     * @param hungUp whether the server closed it, as opposed to stalling or talking nonsense
     */
    void ended(String why, boolean hungUp, List<Call> unanswered);
  }

  private final Loop loop;
  private final Channel channel;
  private final Owner owner;
  private final RequestWriter writer;
  private final ReplyParser parser;
  private final ArrayDeque<Call> calls = new ArrayDeque<>();
  private final ArrayDeque<Call> largePuts = new ArrayDeque<>();
  private int nextOpaque;
  private boolean flushQueued;
  private boolean lateFlushQueued;
  private int silentTicks;
  private int ticksOnCall;
  private @Nullable Call watched;
  private boolean ended;

  Connection(Loop loop, Channel channel, Owner owner) {
    this.loop = loop;
    this.channel = channel;
    this.owner = owner;
    this.writer = new RequestWriter(channel);
    this.parser = new ReplyParser(channel.alloc());
    channel.pipeline().addLast(this);
  }

  /** Queues a call. All that is queued before the loop's next lull leaves in one flush. */
  void send(Call call) {
    if (ended || calls.size() + largePuts.size() >= MAX_CALLS) {
      call.end(Reply.FAILED);
      return;
    }
    if (call.request instanceof Request.Put put
        && put.token() == Request.UNCONDITIONAL
        && put.body().readableBytes() >= QUIET_FROM_BYTES) {
      largePuts.add(call);
    } else {
      writeAloud(call);
    }
    if (call.request instanceof Request.Delete delete && delete.token() == Request.UNCONDITIONAL) {
      flushSoon();
    } else {
      flushInLull();
    }
  }

  private void writeAloud(Call call) {
    expect(call, false);
    guard(() -> writer.write(call.request, call.opaque));
  }

  private void writeRun() {
    var run = new ArrayList<Call>();
    for (int bytes = 0; bytes < RUN_BYTES && !largePuts.isEmpty(); ) {
      Call call = largePuts.remove();
      run.add(call);
      bytes += putOf(call).body().readableBytes();
    }
    if (run.size() == 1) {
      writeAloud(run.get(0));
      return;
    }
    run.forEach(call -> expect(call, true));
    guard(
        () -> {
          run.forEach(call -> writer.writeQuietly(putOf(call)));
          run.forEach(call -> writer.writeLookFor(putOf(call), call.opaque));
        });
  }

  private static Request.Put putOf(Call call) {
    return (Request.Put) call.request;
  }

  private void expect(Call call, boolean quiet) {
    call.quiet = quiet;
    call.opaque = nextOpaque;
    nextOpaque = (nextOpaque + 1) % OPAQUES;
    calls.add(call);
  }

  private void guard(Runnable writing) {
    try {
      writing.run();
    } catch (OutOfMemoryError e) {
      end("the proxy ran out of buffer memory", true); // Half a command may have been queued.
    }
  }

  boolean slow() {
    Call oldest = calls.peek();
    return oldest != null && loop.passed(Link.PATIENCE, oldest.madeAt);
  }

  /**
   * Ends the connection if the server has stalled. Time is counted in ticks so that a pause of the
   * proxy itself, which is one tick however long it lasts, is not held against the server.
   */
  void tick(int ticksPerTimeout) {
    Call oldest = calls.peek();
    silentTicks = oldest == null ? 0 : silentTicks + 1;
    ticksOnCall = oldest != null && oldest.equals(watched) ? ticksOnCall + 1 : 0;
    watched = oldest;
    if (oldest == null) {
      writer.discard(); // An idle link holds no buffer.
    }
    if (silentTicks > ticksPerTimeout || ticksOnCall > ticksPerTimeout * MAX_TIMEOUTS_PER_CALL) {
      end("it does not answer", false);
    }
  }

  void end(String why, boolean hungUp) {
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
    owner.ended(why, hungUp, unanswered);
  }

  private void flushSoon() {
    if (!flushQueued && !lateFlushQueued) {
      lateFlushQueued = true;
      loop.schedule(
          DELETE_DELAY,
          () -> {
            lateFlushQueued = false;
            writer.flush();
          });
    }
  }

  private void flushInLull() {
    if (!flushQueued) {
      flushQueued = true;
      Lull.await(this::flush);
    }
  }

  private void flush() {
    flushQueued = false;
    while (!largePuts.isEmpty()) {
      writeRun();
    }
    writer.flush();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf in = (ByteBuf) message;
    silentTicks = 0;
    try {
      while (in.isReadable() && !ended) {
        readReply(in);
      }
    } catch (ProtocolException e) {
      end(Futures.describe(e), false);
    } finally {
      in.release();
    }
  }

  private void readReply(ByteBuf in) throws ProtocolException {
    Call call = calls.peek();
    if (call == null) {
      throw new ProtocolException("it sent bytes that were not asked for");
    }
    Reply reply =
        call.quiet ? parser.readLook(in, call.opaque) : parser.read(in, call.request, call.opaque);
    if (reply == null) {
      return;
    }
    calls.remove();
    if (call.quiet && !reply.ok()) {
      writeAloud(call); // To learn why.
      flushInLull();
      return;
    }
    if (reply.status() == Reply.Status.NO_MEMORY || reply.status() == Reply.Status.TOO_LARGE) {
      owner.refused(call.request, reply.status());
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
