package org.erscache.proxy.backend;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * A link over TCP.
 *
 * <p>When only the connection is at fault, the link connects again at once and repeats the
 * unanswered requests, one time: every request is harmless to repeat. That is so when the server
 * hangs up, when it is silent but answers on a {@link SpareConnection}, and when its name has moved
 * to another IP address. If the repeat fails too, or the server stalls, the link is down: requests
 * fail at once while it keeps trying in the background.
 */
final class NettyLink implements Link, BackendConnection.Listener {
  private static final Duration TICK = Duration.ofMillis(100);
  private static final int TICKS_PER_RETRY = 2;
  private static final int TICKS_PER_HEARTBEAT = 4;
  private static final int TICKS_PER_LOOKUP = 20;

  /** How long requests wait for a connection. A name lookup has no timeout of its own. */
  private static final int TIMEOUTS_PER_ATTEMPT = 3;

  private final NettyLoop loop;
  private final Address address;
  private final BackendDialer dialer;
  private final Link.@Nullable Observer observer;
  private final SpareConnection spare;
  private final List<PendingRequest> waiting = new ArrayList<>();

  private @Nullable BackendConnection connection;
  private volatile long incarnation = DOWN;
  private boolean connecting = true;
  private boolean dialing;
  private boolean identifying;
  private boolean closed;
  private boolean lookingUp;
  private long ticks;
  private long attemptedAtTick;
  private long attemptedAt;
  private String failure = "it is not connected yet";
  private Optional<ServerDefect> defect = Optional.empty();

  private NettyLink(
      NettyLoop loop, Address address, BackendDialer dialer, Link.@Nullable Observer observer) {
    this.loop = loop;
    this.address = address;
    this.dialer = dialer;
    this.observer = observer;
    this.spare = new SpareConnection(() -> Futures.start(() -> dialer.dial(loop, address)));
  }

  /** Without an observer it is a guest; see {@link NettyNetwork#guestLink}. */
  static NettyLink open(
      NettyLoop loop, Address address, BackendDialer dialer, Link.@Nullable Observer observer) {
    var link = new NettyLink(loop, address, dialer, observer);
    link.dial();
    loop.repeat(TICK, link::tick);
    return link;
  }

  @Override
  public long life() {
    return incarnation;
  }

  @Override
  public boolean connecting() {
    return connecting;
  }

  @Override
  public boolean slow() {
    return connecting
        ? loop.passed(PATIENCE, attemptedAt)
        : connection != null && connection.slow();
  }

  @Override
  public Optional<String> problem() {
    return incarnation == DOWN ? Optional.of(failure) : Optional.empty();
  }

  @Override
  public Optional<ServerDefect> defect() {
    return defect;
  }

  @Override
  public CompletableFuture<Reply> send(long expected, Request request) {
    var reply = new CompletableFuture<Reply>();
    send(expected, request, reply::complete);
    return reply;
  }

  @Override
  public void send(long expected, Request request, Consumer<Reply> receiver) {
    dispatch(new PendingRequest(expected, request, loop.recentNanos(), receiver));
  }

  @Override
  public void close() {
    closed = true;
    spare.discard();
    if (connection != null) {
      connection.end("the link was closed", false);
    }
    endAttempt();
  }

  private void dispatch(PendingRequest call) {
    if (connection != null && incarnation != DOWN && incarnation == call.incarnation) {
      connection.send(call);
    } else if (connecting && waiting.size() < BackendConnection.MAX_CALLS) {
      waiting.add(call);
    } else {
      call.end(Reply.FAILED);
    }
  }

  private boolean tick() {
    ticks++;
    int ticksPerTimeout = (int) Math.max(1, dialer.timeout().toNanos() / TICK.toNanos());
    if (connection != null) {
      watchForStall(connection, ticksPerTimeout);
    }
    if (connection != null && ticks % TICKS_PER_LOOKUP == 0) {
      followName(connection);
    }
    if (connection != null && isHeartbeatDue()) {
      identify(connection);
    } else if (connection == null && ticks % TICKS_PER_RETRY == 0) {
      dial();
    }
    if (connecting && ticks - attemptedAtTick > (long) TIMEOUTS_PER_ATTEMPT * ticksPerTimeout) {
      endAttempt();
    }
    return !closed;
  }

  private boolean isHeartbeatDue() {
    return ticks % TICKS_PER_HEARTBEAT == 0 && (observer == null || observer.watchesForWipes());
  }

  private void watchForStall(BackendConnection current, int ticksPerTimeout) {
    if (current.tick(ticksPerTimeout)) {
      current.end("it does not answer", spare.ready());
    } else if (incarnation != DOWN && current.silentTicks() > ticksPerTimeout / 2) {
      spare.prepare();
    } else {
      spare.discard();
    }
  }

  /** An old address may go on answering, as another member's server, after the name has moved. */
  private void followName(BackendConnection current) {
    if (lookingUp) {
      return;
    }
    lookingUp = true;
    Futures.start(() -> dialer.hasMoved(loop, address, current.peer()))
        .whenComplete(
            (moved, error) -> {
              lookingUp = false;
              if (error == null && moved && current.equals(connection)) {
                spare.discard();
                current.end("its name resolves to another address", true);
              }
            });
  }

  private void dial() {
    if (dialing || closed) {
      return;
    }
    dialing = true;
    attemptedAt = loop.nanos();
    attemptedAtTick = ticks;
    spare
        .takeOrDial()
        .whenComplete(
            (channel, error) -> {
              dialing = false;
              defect = error == null ? Optional.empty() : UnusableServerException.defectIn(error);
              if (error != null) {
                failure = Futures.describe(error);
                endAttempt();
              } else if (closed) {
                channel.close();
              } else {
                connection = new BackendConnection(loop, channel, this);
                identifying = false;
                identify(connection);
              }
            });
  }

  /** Learns the incarnation id. A connection that already has one cannot have changed servers. */
  private void identify(BackendConnection over) {
    if (identifying) {
      return;
    }
    identifying = true;
    long proposal =
        incarnation != DOWN ? incarnation : ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
    Function<Request, CompletableFuture<Reply>> server = request -> sendOver(over, request);
    (observer == null ? IncarnationMarker.peek(server) : IncarnationMarker.read(server, proposal))
        .thenAccept(
            found -> {
              if (over.equals(connection)) {
                identifying = false;
                identified(over, found);
              }
            });
  }

  private void identified(BackendConnection over, IncarnationMarker.Found found) {
    if (found.incarnation() == DOWN && observer == null) {
      incarnation = DOWN;
      failure = "no proxy is using it";
      endAttempt();
      return;
    }
    if (found.incarnation() == DOWN) {
      over.end("it cannot store a small item; it may be out of memory", false);
      return;
    }
    if (found.created() && incarnation != DOWN && observer != null) {
      observer.wiped();
    }
    incarnation = found.incarnation();
    endAttempt();
  }

  private CompletableFuture<Reply> sendOver(BackendConnection over, Request request) {
    var reply = new CompletableFuture<Reply>();
    over.send(new PendingRequest(DOWN, request, loop.nanos(), reply::complete));
    return reply;
  }

  private void endAttempt() {
    connecting = false;
    var calls = List.copyOf(waiting);
    waiting.clear();
    calls.forEach(this::dispatch);
  }

  @Override
  public void ended(String why, boolean retryable, List<PendingRequest> unanswered) {
    boolean retry = retryable && incarnation != DOWN && !closed;
    connection = null;
    incarnation = DOWN;
    failure = why;
    connecting |= retry;
    var lost = new ArrayList<PendingRequest>();
    for (PendingRequest call : unanswered) {
      (retry && call.incarnation != DOWN && !call.resent ? waiting : lost).add(call);
      call.resent = true;
    }
    if (retry) {
      dial();
    } else {
      endAttempt();
    }
    lost.forEach(call -> call.end(Reply.FAILED));
  }

  @Override
  public void refused(Request request, Reply.Status status) {
    if (observer == null) {
      return;
    }
    observer.refused(
        address,
        status == Reply.Status.TOO_LARGE && request instanceof Request.Put put
            ? "its item limit (-I) is below " + put.body().readableBytes() + " bytes"
            : "it is out of memory");
  }
}
