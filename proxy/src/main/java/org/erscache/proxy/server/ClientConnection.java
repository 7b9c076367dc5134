package org.erscache.proxy.server;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import java.io.IOException;
import java.util.concurrent.RejectedExecutionException;
import javax.net.ssl.SSLException;
import org.erscache.proxy.loop.Outbox;
import org.erscache.proxy.protocol.Output;
import org.erscache.proxy.server.ClientMetrics.Event;
import org.erscache.proxy.server.ClientMetrics.Limit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client. Bytes go through {@link RequestReader}, {@link RequestAdmission}, {@link
 * RequestPipeline} and {@link ReplySender}. Whatever happens, be it input, a result, free memory or
 * a tick, leads to {@link #advance}, which moves every stage as far as it can go.
 */
final class ClientConnection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(ClientConnection.class);

  /** After this many rounds, the other connections of the event loop get their turn. */
  private static final int ROUNDS = 8;

  /** The event that asks a connection to answer what it has received, and then close. */
  static final Object DRAIN = new Object();

  private final ServerContext serverContext;
  private final Channel channel;
  private final ConnectionMemory memory;
  private final RequestReader reader;
  private final RequestPipeline pipeline;
  private final RequestAdmission admission;
  private final Output output = new Output();
  private final ReplySender sender;
  private final StallDetector stallDetector = new StallDetector();
  private final Runnable scheduledAdvance = this::runScheduled;

  private long received;
  private long unauthenticatedNanos;
  private boolean scheduled;
  private boolean advancing;
  private boolean ticking;
  private boolean inputEnded;
  private boolean draining;
  private boolean closed;

  ClientConnection(ServerContext serverContext, Channel channel, boolean encrypted) {
    this.serverContext = serverContext;
    this.channel = channel;
    memory = new ConnectionMemory(serverContext, this::wakeFromAnyThread);
    reader = new RequestReader(memory, serverContext.clock());
    pipeline = new RequestPipeline(serverContext, memory, channel.eventLoop(), this::wake);
    admission = new RequestAdmission(serverContext, reader, pipeline);
    sender = new ReplySender(channel, output, serverContext.metrics(), this::wake);
    channel.config().setRecvByteBufAllocator(new ReadBufferAllocator(encrypted ? null : reader));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    advance();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    var bytes = (ByteBuf) message;
    received += bytes.readableBytes();
    serverContext.metrics().add(Event.BYTES_READ, bytes.readableBytes());
    if (closed || !admission.takesInput()) {
      bytes.release();
    } else if (!reader.add(bytes)) {
      serverContext.metrics().refused(Limit.MEMORY);
      admission.endWithError("out of memory reading request");
    }
    advance();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    inputEnded |=
        event instanceof ChannelInputShutdownEvent || event instanceof SslCloseCompletionEvent;
    draining |= event == DRAIN;
    wake();
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    closed = true;
    reader.discard();
    output.discard();
    pipeline.abandon();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
    fail(
        failure instanceof DecoderException && failure.getCause() != null
            ? failure.getCause()
            : failure);
  }

  private void advance() {
    if (closed || advancing) {
      return;
    }
    advancing = true;
    boolean moved = true;
    Outbox outbox = Outbox.open();
    try {
      for (int round = 0; moved && round < ROUNDS; round++) {
        moved = pipeline.resume();
        moved |= admission.admit();
        moved |= pipeline.writeReplies(output);
        moved |= sender.send();
        moved |= pipeline.releaseSent(sender.sent());
      }
      awaitNextEvent();
    } catch (RuntimeException | OutOfMemoryError e) {
      fail(e);
    } finally {
      advancing = false;
      outbox.close();
    }
    if (moved) {
      wake();
    }
  }

  /** Decides what to wait for: input, the timer, or nothing ever again. */
  private void awaitNextEvent() {
    reader.shrinkBuffer();
    boolean needsInput = admission.needsInput();
    if (needsInput
        && admission.takesInput()
        && (inputEnded || (draining && !reader.midRequest()))) {
      admission.end();
    }
    if (admission.hasEnded() && pipeline.isEmpty()) {
      channel.close();
      return;
    }
    if (!inputEnded) {
      channel.config().setAutoRead(needsInput || reader.unread() < RequestReader.READ_BYTES);
    }
    if (!ticking && needsTimer()) {
      stallDetector.reset(received + sender.sent());
      scheduleTick();
    }
  }

  private boolean needsTimer() {
    return awaitsClient() || memory.isWaiting() || admission.needsLogin();
  }

  /** A client that is owed replies may hold back the rest of a request until it has them. */
  private boolean awaitsClient() {
    return sender.isBlocked()
        || (admission.needsInput() && reader.midRequest() && pipeline.isEmpty());
  }

  private void scheduleTick() {
    ticking = true;
    channel
        .eventLoop()
        .schedule(this::tick, StallDetector.tickNanos(serverContext.limits()), NANOSECONDS);
  }

  private void tick() {
    if (closed) {
      return;
    }
    Limits limits = serverContext.limits();
    long progress = received + sender.sent();
    boolean blocksOthers =
        memory.held() > RequestMemoryPool.SMALL && serverContext.memoryPool().isContended();
    unauthenticatedNanos =
        admission.needsLogin() ? unauthenticatedNanos + StallDetector.tickNanos(limits) : 0;
    if (unauthenticatedNanos >= limits.stallTimeout().toNanos()) {
      closeStalled("did not authenticate in time");
    } else if (!awaitsClient()) {
      stallDetector.reset(progress);
    } else if (stallDetector.isStalledAfterTick(progress, blocksOthers, limits)) {
      closeStalled(sender.isBlocked() ? "does not read its replies" : "left a request half sent");
    }
    advance();
    ticking = false;
    if (needsTimer()) {
      scheduleTick();
    }
  }

  private void closeStalled(String why) {
    if (!channel.isActive()) {
      return;
    }
    serverContext.log().stalled(channel.remoteAddress(), why);
    serverContext.metrics().refused(Limit.STALL);
    if (sender.isBlocked() || !admission.takesInput()) {
      channel.close();
    } else {
      admission.endWithError("timed out reading request");
    }
  }

  private void wake() {
    if (!scheduled && !advancing) {
      scheduled = true;
      channel.eventLoop().execute(scheduledAdvance);
    }
  }

  private void wakeFromAnyThread() {
    try {
      channel.eventLoop().execute(this::advance);
    } catch (RejectedExecutionException e) {
      LOG.debug("The event loop of {} has stopped", channel, e);
    }
  }

  private void runScheduled() {
    scheduled = false;
    advance();
  }

  private void fail(Throwable failure) {
    if (failure instanceof SSLException) {
      // What a client without TLS sent may be a password, so it stays out of the log.
      String why = failure instanceof NotSslRecordException ? "not TLS" : failure.getMessage();
      serverContext.log().tlsFailed(channel.remoteAddress(), String.valueOf(why));
      serverContext.metrics().add(Event.FAILED_HANDSHAKES, 1);
    } else if (!(failure instanceof IOException)) {
      serverContext.log().fault(channel.remoteAddress(), failure);
      serverContext.metrics().add(Event.FAULTS, 1);
    }
    closed = true;
    channel.close();
  }
}
