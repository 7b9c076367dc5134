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
import org.erscache.proxy.protocol.Output;
import org.erscache.proxy.server.Meters.Event;
import org.erscache.proxy.server.Meters.Limit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client. Bytes go through {@link Intake}, {@link Admission}, {@link Pipeline} and {@link
 * Sender}. Whatever happens, be it input, a result, free memory or a tick, leads to {@link
 * #advance}, which moves every stage as far as it can go.
 */
final class Connection extends ChannelInboundHandlerAdapter {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  /** After this many rounds, the other connections of the event loop get their turn. */
  private static final int ROUNDS = 8;

  /** The event that asks a connection to answer what it has received, and then close. */
  static final Object DRAIN = new Object();

  private final Service service;
  private final Channel channel;
  private final Account account;
  private final Intake intake;
  private final Pipeline pipeline;
  private final Admission admission;
  private final Output output = new Output();
  private final Sender sender;
  private final Patience patience = new Patience();
  private final Runnable turn = this::takeTurn;

  private long received;
  private long lockedNanos;
  private boolean scheduled;
  private boolean advancing;
  private boolean ticking;
  private boolean inputEnded;
  private boolean draining;
  private boolean closed;

  Connection(Service service, Channel channel, boolean encrypted) {
    this.service = service;
    this.channel = channel;
    account = new Account(service, this::wakeFromAnyThread);
    intake = new Intake(account, service.clock());
    pipeline = new Pipeline(service, account, channel.eventLoop(), this::wake);
    admission = new Admission(service, intake, pipeline);
    sender = new Sender(channel, output, service.meters(), this::wake);
    channel.config().setRecvByteBufAllocator(new ReadBuffers(encrypted ? null : intake));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    advance();
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    var bytes = (ByteBuf) message;
    received += bytes.readableBytes();
    service.meters().add(Event.BYTES_READ, bytes.readableBytes());
    if (closed || !admission.takesInput()) {
      bytes.release();
    } else if (!intake.add(bytes)) {
      service.meters().refused(Limit.MEMORY);
      admission.endWith("out of memory reading request");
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
    intake.discard();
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
    try {
      for (int round = 0; moved && round < ROUNDS; round++) {
        moved = pipeline.resume();
        moved |= admission.admit();
        moved |= pipeline.answer(output);
        moved |= sender.send();
        moved |= pipeline.settle(sender.sent());
      }
      rest();
    } catch (RuntimeException | OutOfMemoryError e) {
      fail(e);
    } finally {
      advancing = false;
    }
    if (moved) {
      wake();
    }
  }

  /** Decides what to wait for: input, the timer, or nothing ever again. */
  private void rest() {
    intake.tidy();
    boolean starved = admission.isStarved();
    if (starved && admission.takesInput() && (inputEnded || (draining && !intake.midRequest()))) {
      admission.end();
    }
    if (admission.hasEnded() && pipeline.isEmpty()) {
      channel.close();
      return;
    }
    if (!inputEnded) {
      channel.config().setAutoRead(starved || intake.unread() < Intake.READ_BYTES);
    }
    if (!ticking && needsTimer()) {
      patience.reset(received + sender.sent());
      scheduleTick();
    }
  }

  private boolean needsTimer() {
    return awaitsClient() || account.isWaiting() || admission.isLocked();
  }

  /** A client that is owed replies may hold back the rest of a request until it has them. */
  private boolean awaitsClient() {
    return sender.isBlocked()
        || (admission.isStarved() && intake.midRequest() && pipeline.isEmpty());
  }

  private void scheduleTick() {
    ticking = true;
    channel.eventLoop().schedule(this::tick, Patience.tickNanos(service.limits()), NANOSECONDS);
  }

  private void tick() {
    if (closed) {
      return;
    }
    Limits limits = service.limits();
    long progress = received + sender.sent();
    boolean inTheWay = account.held() > Budget.SMALL && service.budget().contended();
    lockedNanos = admission.isLocked() ? lockedNanos + Patience.tickNanos(limits) : 0;
    if (lockedNanos >= limits.stallTimeout().toNanos()) {
      cutOff("did not authenticate in time");
    } else if (!awaitsClient()) {
      patience.reset(progress);
    } else if (patience.runsOut(progress, inTheWay, limits)) {
      cutOff(sender.isBlocked() ? "does not read its replies" : "left a request half sent");
    }
    advance();
    ticking = false;
    if (needsTimer()) {
      scheduleTick();
    }
  }

  private void cutOff(String why) {
    if (!channel.isActive()) {
      return;
    }
    LOG.info("Closing the connection of {}, which {}", channel.remoteAddress(), why);
    service.meters().refused(Limit.STALL);
    if (sender.isBlocked() || !admission.takesInput()) {
      channel.close();
    } else {
      admission.endWith("timed out reading request");
    }
  }

  private void wake() {
    if (!scheduled && !advancing) {
      scheduled = true;
      channel.eventLoop().execute(turn);
    }
  }

  private void wakeFromAnyThread() {
    try {
      channel.eventLoop().execute(this::advance);
    } catch (RejectedExecutionException e) {
      LOG.debug("The event loop of {} has stopped", channel, e);
    }
  }

  private void takeTurn() {
    scheduled = false;
    advance();
  }

  private void fail(Throwable failure) {
    if (failure instanceof SSLException) {
      // What a client without TLS sent may be a password, so it stays out of the log.
      String why = failure instanceof NotSslRecordException ? "not TLS" : failure.getMessage();
      LOG.info("TLS with {} failed: {}", channel.remoteAddress(), why);
      service.meters().add(Event.FAILED_HANDSHAKES, 1);
    } else if (!(failure instanceof IOException)) {
      LOG.error("Closing the connection of {} after a fault", channel.remoteAddress(), failure);
      service.meters().add(Event.FAULTS, 1);
    }
    closed = true;
    channel.close();
  }
}
