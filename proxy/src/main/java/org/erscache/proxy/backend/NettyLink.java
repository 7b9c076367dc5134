package org.erscache.proxy.backend;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * A link over TCP.
 *
 * <p>When a server hangs up, the link connects again at once and repeats the unanswered calls, one
 * time: every request is harmless to repeat. When that fails too, or the server stalls, the link is
 * down: calls fail at once while it keeps trying in the background.
 */
final class NettyLink implements Link, Connection.Owner {
  private static final Duration TICK = Duration.ofMillis(100);
  private static final int TICKS_PER_RETRY = 2;
  private static final int TICKS_PER_HEARTBEAT = 4;

  private final NettyLoop loop;
  private final Address address;
  private final Dialer dialer;
  private final Link.@Nullable Observer observer;
  private final List<Call> waiting = new ArrayList<>();

  private @Nullable Connection connection;
  private volatile long life = DOWN;
  private boolean connecting = true;
  private boolean dialing;
  private boolean identifying;
  private boolean closed;
  private long ticks;
  private long attemptedAt;
  private String failure = "it is not connected yet";

  private NettyLink(
      NettyLoop loop, Address address, Dialer dialer, Link.@Nullable Observer observer) {
    this.loop = loop;
    this.address = address;
    this.dialer = dialer;
    this.observer = observer;
  }

  /** Without an observer it is a guest; see {@link NettyNetwork#guestLink}. */
  static NettyLink open(
      NettyLoop loop, Address address, Dialer dialer, Link.@Nullable Observer observer) {
    var link = new NettyLink(loop, address, dialer, observer);
    link.dial();
    loop.repeat(TICK, link::tick);
    return link;
  }

  @Override
  public long life() {
    return life;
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
    return life == DOWN ? Optional.of(failure) : Optional.empty();
  }

  @Override
  public CompletableFuture<Reply> send(long expected, Request request) {
    var call = new Call(expected, request, loop.nanos());
    dispatch(call);
    return call.reply;
  }

  @Override
  public void close() {
    closed = true;
    if (connection != null) {
      connection.end("the link was closed", false);
    }
    endAttempt();
  }

  private void dispatch(Call call) {
    if (connection != null && life != DOWN && life == call.life) {
      connection.send(call);
    } else if (connecting && waiting.size() < Connection.MAX_CALLS) {
      waiting.add(call);
    } else {
      call.end(Reply.FAILED);
    }
  }

  private boolean tick() {
    ticks++;
    int ticksPerTimeout = (int) Math.max(1, dialer.timeout().dividedBy(TICK));
    if (connection != null) {
      connection.tick(ticksPerTimeout);
    }
    if (connection != null && ticks % TICKS_PER_HEARTBEAT == 0) {
      identify(connection);
    } else if (connection == null && ticks % TICKS_PER_RETRY == 0) {
      dial();
    }
    if (connecting && loop.passed(dialer.timeout().multipliedBy(3), attemptedAt)) {
      endAttempt(); // A name lookup has no timeout of its own.
    }
    return !closed;
  }

  private void dial() {
    if (dialing || closed) {
      return;
    }
    dialing = true;
    attemptedAt = loop.nanos();
    Futures.start(() -> dialer.dial(loop, address))
        .whenComplete(
            (channel, error) -> {
              dialing = false;
              if (error != null) {
                failure = Futures.describe(error);
                endAttempt();
              } else if (closed) {
                channel.close();
              } else {
                connection = new Connection(loop, channel, this);
                identifying = false;
                identify(connection);
              }
            });
  }

  /** Learns the life. On a connection that already has one, the server is the same run. */
  private void identify(Connection over) {
    if (identifying) {
      return;
    }
    identifying = true;
    long proposal = life != DOWN ? life : ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
    Function<Request, CompletableFuture<Reply>> server = request -> sendOver(over, request);
    (observer == null ? LifeItem.peek(server) : LifeItem.read(server, proposal))
        .thenAccept(
            found -> {
              if (over.equals(connection)) {
                identifying = false;
                identified(over, found);
              }
            });
  }

  private void identified(Connection over, LifeItem.Found found) {
    if (found.life() == DOWN && observer == null) {
      life = DOWN;
      failure = "no proxy is using it";
      endAttempt();
      return;
    }
    if (found.life() == DOWN) {
      over.end("it cannot store a small item; it may be out of memory", false);
      return;
    }
    if (found.planted() && life != DOWN && observer != null) {
      observer.wiped();
    }
    life = found.life();
    endAttempt();
  }

  private CompletableFuture<Reply> sendOver(Connection over, Request request) {
    var call = new Call(DOWN, request, loop.nanos());
    over.send(call);
    return call.reply;
  }

  private void endAttempt() {
    connecting = false;
    var calls = List.copyOf(waiting);
    waiting.clear();
    calls.forEach(this::dispatch);
  }

  @Override
  public void ended(String why, boolean hungUp, List<Call> unanswered) {
    boolean retry = hungUp && life != DOWN && !closed;
    connection = null;
    life = DOWN;
    failure = why;
    connecting |= retry;
    var lost = new ArrayList<Call>();
    for (Call call : unanswered) {
      (retry && call.life != DOWN && !call.resent ? waiting : lost).add(call);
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
