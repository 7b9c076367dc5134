package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.net.Transport;

/**
 * A link over {@link ServerConnection}s, which times out, reconnects and repeats as the real one
 * does.
 */
final class SimLink implements Link {
  private static final long RETRY = 200 * MILLI;
  private static final int TICKS_PER_TIMEOUT = 4;

  private static final class Call {
    final CompletableFuture<Reply> reply = new CompletableFuture<>();
    final long life;
    final ServerConnection.Message message;
    final long madeAt;
    boolean resent;

    Call(long life, ServerConnection.Message message, long madeAt) {
      this.life = life;
      this.message = message;
      this.madeAt = madeAt;
    }

    void end(Reply outcome) {
      if (message.request() instanceof Request.Put put) {
        put.body().release();
      }
      reply.complete(outcome);
    }
  }

  final SimLoop loop;
  private final SimRuntime runtime;
  private final SimNetwork network;
  private final SimServer server;
  private final Observer observer;
  private final ArrayDeque<Call> calls = new ArrayDeque<>();
  private final List<Call> waiting = new ArrayList<>();
  private ServerConnection connection;
  private long life = DOWN;
  private long attemptedAt;
  private boolean connecting = true;
  private boolean closed;
  private boolean ticking;
  private int silentTicks;

  SimLink(
      SimRuntime runtime, SimNetwork network, SimLoop loop, SimServer server, Observer observer) {
    this.runtime = runtime;
    this.network = network;
    this.loop = loop;
    this.server = server;
    this.observer = observer;
    loop.process.onDeath(this::die);
    if (loop.process.dead()) {
      close();
    }
    dial();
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
        : !calls.isEmpty() && loop.passed(PATIENCE, calls.peek().madeAt);
  }

  @Override
  public Optional<String> problem() {
    return life == DOWN ? Optional.of("it does not answer") : Optional.empty();
  }

  @Override
  public CompletableFuture<Reply> send(long expected, Request request) {
    if (!loop.isCurrent()) {
      runtime.reportException("a link", new IllegalStateException("used off its loop"));
    }
    byte[] body = request instanceof Request.Put put ? ByteBufUtil.getBytes(put.body()) : null;
    var call = new Call(expected, new ServerConnection.Message(request, body, DOWN), runtime.now());
    network.sent(request);
    dispatch(call);
    return network.mutation == Mutation.FAILURES_AS_MISSES
            && request instanceof Request.Get get
            && ItemNames.isHead(get.name())
        ? call.reply.thenApply(reply -> reply.status() == Reply.Status.FAILED ? Reply.MISS : reply)
        : call.reply;
  }

  @Override
  public void close() {
    closed = true;
    end(false);
  }

  void heartbeat(ServerConnection source) {
    if (source.equals(connection) && life != DOWN && observer.watchesForWipes()) {
      identify();
    }
  }

  void hungUp(ServerConnection source) {
    if (source.equals(connection)) {
      end(true);
    }
  }

  void receive(Reply reply) {
    silentTicks = 0;
    Call call = calls.remove();
    if (reply.status() == Reply.Status.NO_MEMORY) {
      observer.refused(server.spec.address(), "it is out of memory");
    }
    if (reply.ok()
        && call.message.request() instanceof Request.Get get
        && (get.want() == Request.Want.BUFFER || get.want() == Request.Want.SLICE)) {
      ByteBuf buffer = Transport.ALLOCATOR.directBuffer(reply.size()).writeBytes(reply.bytes());
      call.end(new Reply(Reply.Status.OK, 0, reply.size(), 0, Reply.NO_BYTES, buffer));
    } else {
      call.end(reply);
    }
  }

  private void die() {
    closed = true;
    if (connection != null) {
      connection.abandon();
    }
    loop.after(0, this::close);
  }

  private void dispatch(Call call) {
    if (life != DOWN && life == call.life) {
      transmit(call);
    } else if (connecting) {
      waiting.add(call);
    } else {
      call.end(Reply.FAILED);
    }
  }

  private void transmit(Call call) {
    calls.add(call);
    connection.send(call.message);
    armTick();
  }

  private void armTick() {
    if (!ticking && !calls.isEmpty()) {
      ticking = true;
      loop.after(network.timeout / TICKS_PER_TIMEOUT, this::tick);
    }
  }

  /** Counts ticks, so that a pause of the proxy is not held against the server. */
  private void tick() {
    ticking = false;
    if (!calls.isEmpty() && ++silentTicks > TICKS_PER_TIMEOUT) {
      runtime.trace("%s gives up a connection to %s", loop.process, server);
      end(false);
    }
    armTick();
  }

  private void dial() {
    if (!closed && connection == null) {
      attemptedAt = runtime.now();
      silentTicks = 0;
      connection = new ServerConnection(runtime, network, server, this);
      identify();
    }
  }

  private void identify() {
    ServerConnection source = connection;
    long proposal = life != DOWN ? life : 1 + runtime.random.upTo(1L << 50);
    var call = new Call(DOWN, new ServerConnection.Message(null, null, proposal), runtime.now());
    transmit(call);
    call.reply.thenAccept(
        found -> {
          if (source.equals(connection)) {
            identified(found);
          }
        });
  }

  private void identified(Reply found) {
    if (!found.ok()) {
      end(false);
      return;
    }
    if (found.size() == 1 && life != DOWN) {
      observer.wiped();
    }
    life = found.token();
    endAttempt();
  }

  private void endAttempt() {
    connecting = false;
    var held = List.copyOf(waiting);
    waiting.clear();
    held.forEach(this::dispatch);
  }

  private void end(boolean hungUp) {
    boolean retry = hungUp && life != DOWN && !closed;
    if (connection != null) {
      connection.abandon();
    }
    connection = null;
    life = DOWN;
    connecting |= retry;
    var lost = new ArrayList<Call>();
    for (Call call : calls) {
      (retry && call.life != DOWN && !call.resent ? waiting : lost).add(call);
      call.resent = true;
    }
    calls.clear();
    if (retry) {
      dial();
    } else {
      endAttempt();
      loop.after(RETRY / 2 + runtime.random.upTo(RETRY / 2), this::dial);
    }
    lost.forEach(call -> call.end(Reply.FAILED));
  }
}
