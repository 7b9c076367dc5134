package org.erscache.proxy.server;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.CacheException.Kind;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Outbox;
import org.erscache.proxy.net.Lull;
import org.erscache.proxy.protocol.Output;
import org.erscache.proxy.protocol.Request;
import org.erscache.proxy.server.ConnectionMemory.Grant;
import org.erscache.proxy.server.InFlightRequest.State;

/**
 * One connection's requests: they run side by side, and are answered in order. Used on the
 * connection's event loop only.
 *
 * <p>A command never waits for memory inside the cache, where it would hold up other clients of its
 * key. Its {@link Allowance} refuses at once, and the command is deferred: it waits here, and runs
 * again. To keep that unseen, no command starts while an earlier one on its key could still be
 * deferred, unless the order cannot matter; and when such a read runs again, so do the later ones.
 *
 * <p>Increments of a {@linkplain KnownCounters known counter} are the exception: they run side by
 * side, in order, so that they share commits. One that is refused memory after the next has started
 * fails.
 */
final class RequestPipeline {
  static final int DEPTH = 256;

  private final ServerContext serverContext;
  private final ConnectionMemory memory;
  private final EventLoop loop;
  private final Runnable wake;
  private final ArrayDeque<InFlightRequest> unanswered = new ArrayDeque<>();
  private final ReplyWriter replies;

  private final KnownCounters counters = new KnownCounters();

  /** The memory of the request that is next to be admitted. */
  private ConnectionMemory.Reservation nextReservation = new ConnectionMemory.Reservation();

  // Commands that are running or deferred; those of them that fetch; those that also may change.
  private int unfinished;
  private int fetching;
  private int changing;

  private int deferred;

  private boolean flushing;
  private boolean abandoned;

  /** {@code wake} is called, on the loop, when there may be more to do. */
  RequestPipeline(
      ServerContext serverContext, ConnectionMemory memory, EventLoop loop, Runnable wake) {
    this.serverContext = serverContext;
    this.memory = memory;
    this.loop = loop;
    this.wake = wake;
    this.replies = new ReplyWriter(serverContext, memory);
  }

  boolean isEmpty() {
    return unanswered.isEmpty() && replies.allSent();
  }

  /** Finds the memory for the next request. */
  Grant reserve(Request request) {
    return deferred > 0
        ? Grant.WAITING
        : memory.grow(nextReservation, InFlightRequest.cost(request), isEmpty());
  }

  /** Gives up on the request for which {@link #reserve} was last called. */
  void unreserve() {
    if (isEmpty()) {
      memory.stopWaiting();
    }
    memory.release(nextReservation);
  }

  /** Takes a request over and starts it, or returns false if it must be offered again later. */
  boolean admit(Request request, boolean counted) {
    if (unanswered.size() >= DEPTH
        || flushing
        || (request instanceof Request.Call call && mustWait(call.command()))) {
      return false;
    }
    Grant grant = reserve(request);
    if (grant == Grant.WAITING) {
      return false;
    }
    var inFlight = new InFlightRequest(request, nextReservation, Lull.turnNanos());
    inFlight.uncounted = !counted;
    nextReservation = new ConnectionMemory.Reservation();
    unanswered.add(inFlight);
    if (inFlight.command != null) {
      updateCounts(inFlight.command, 1);
      counters.starting(inFlight.command, inFlight.keyHash);
      start(inFlight, grant);
    }
    return true;
  }

  /** Runs deferred commands again, in order, as far as there is memory. */
  boolean resume() {
    if (deferred == 0) {
      return false;
    }
    boolean moved = false;
    for (InFlightRequest inFlight : unanswered) {
      if (inFlight.state == State.DEFERRED) {
        Grant grant = memory.grow(inFlight.reservation, inFlight.wantedBytes, isOldest(inFlight));
        if (grant == Grant.WAITING) {
          break;
        }
        deferred--;
        repeatReadsAfter(inFlight);
        start(inFlight, grant);
        moved = true;
      }
    }
    return moved;
  }

  /** Writes the replies whose turn has come. */
  boolean writeReplies(Output out) {
    return replies.write(unanswered, out);
  }

  /** Gives back the memory of the replies that end at or before {@code sent}. */
  boolean releaseSent(long sent) {
    return replies.releaseSent(sent);
  }

  /** Drops everything. A running command keeps its memory until it ends. */
  void abandon() {
    abandoned = true;
    memory.stopWaiting();
    memory.release(nextReservation);
    replies.releaseSent(Long.MAX_VALUE);
    for (InFlightRequest inFlight : unanswered) {
      if (inFlight.state == State.DEFERRED) {
        requireNonNull(inFlight.command).release();
      }
      if (inFlight.state != State.RUNNING) {
        inFlight.dropResult();
        memory.release(inFlight.reservation);
      }
    }
    unanswered.clear();
  }

  private boolean mustWait(Command command) {
    if (command instanceof Command.Flush) {
      return unfinished > 0;
    }
    if ((InFlightRequest.readsWithoutClaim(command) ? changing : fetching) == 0) {
      return false;
    }
    int keyHash = InFlightRequest.keyHash(command);
    boolean counting = command instanceof Command.Count && counters.contains(keyHash);
    for (InFlightRequest inFlight : unanswered) {
      if (inFlight.keyHash == keyHash
          && inFlight.blocks(command)
          && !(counting && inFlight.command instanceof Command.Count && inFlight.sharePlace())) {
        return true;
      }
    }
    return false;
  }

  private void repeatReadsAfter(InFlightRequest repeated) {
    boolean after = false;
    for (InFlightRequest inFlight : unanswered) {
      if (after && inFlight.hasKeyOf(repeated.command)) {
        inFlight.overtaken = inFlight.state == State.RUNNING;
        if (inFlight.state == State.DONE && inFlight.isRepeatable(inFlight.result)) {
          inFlight.dropResult();
          updateCounts(requireNonNull(inFlight.command), 1);
          defer(inFlight);
        }
      }
      after |= inFlight == repeated;
    }
  }

  private void start(InFlightRequest inFlight, Grant grant) {
    if (grant == Grant.REFUSED) {
      finish(inFlight, Result.Failed.of(noMemory()));
      return;
    }
    inFlight.state = State.RUNNING;
    inFlight.overtaken = false;
    inFlight.reservation.allowSpare(inFlight.wantedBytes == 0);
    var running = new RunningCommand(inFlight);
    try {
      serverContext.commands().run(requireNonNull(inFlight.command), running, running);
    } catch (RuntimeException e) {
      running.accept(Result.Failed.of(e));
    }
  }

  /** What a command that has started calls back, from any thread. */
  private final class RunningCommand implements Allowance, Consumer<Result> {
    private final InFlightRequest inFlight;

    RunningCommand(InFlightRequest inFlight) {
      this.inFlight = inFlight;
    }

    @Override
    public void accept(Result result) {
      onResult(inFlight, result);
    }

    @Override
    public CompletableFuture<Void> reserve(int bytes) {
      return reserveForValue(inFlight, bytes);
    }

    @Override
    public boolean mayStartOver() {
      return true;
    }

    @Override
    public boolean holdPlace() {
      return inFlight.holdPlace();
    }

    @Override
    public void startingOver() {
      if (loop.inEventLoop()) {
        repeatReadsAfter(inFlight);
      } else {
        // This must arrive before the read's result, so it does not wait in the outbox.
        loop.execute(this::startingOver);
      }
    }
  }

  private CompletableFuture<Void> reserveForValue(InFlightRequest inFlight, int bytes) {
    if (!loop.inEventLoop()) {
      return InFlightRequest.readsOnly(inFlight.command)
              && memory.takeSpare(inFlight.reservation, bytes)
          ? Futures.done()
          : CompletableFuture.supplyAsync(() -> reserveForValue(inFlight, bytes), loop)
              .thenCompose(Function.identity());
    }
    if (inFlight.state != State.RUNNING || abandoned) {
      return failedFuture(noMemory());
    }
    memory.adoptSpare(inFlight.reservation);
    return tryGrow(inFlight, bytes) ? Futures.done() : failedFuture(noMemory());
  }

  private boolean tryGrow(InFlightRequest inFlight, int fetched) {
    inFlight.wantedBytes = Math.max(inFlight.wantedBytes, inFlight.baseBytes + fetched);
    return memory.tryGrow(inFlight.reservation, inFlight.wantedBytes, isOldest(inFlight));
  }

  private void onResult(InFlightRequest inFlight, Result result) {
    if (!loop.inEventLoop()) {
      Outbox.send(
          loop,
          () -> onResult(inFlight, result),
          stopped -> {
            result.release();
            requireNonNull(inFlight.command).release();
          });
      return;
    }
    memory.adoptSpare(inFlight.reservation);
    if (abandoned) {
      finish(inFlight, result);
      inFlight.dropResult();
      memory.release(inFlight.reservation);
    } else {
      accept(inFlight, result);
      wake.run();
    }
  }

  private void accept(InFlightRequest inFlight, Result result) {
    boolean refused =
        result instanceof Result.Failed
            && !inFlight.reservation.covers(inFlight.wantedBytes)
            && inFlight.holdPlace();
    // A value can arrive without a reservation, from its head or from the proxy's local cache.
    boolean unreserved =
        result instanceof Result.Found found
            && found.value() != null
            && !tryGrow(inFlight, found.length());
    if (refused || ((unreserved || inFlight.overtaken) && inFlight.isRepeatable(result))) {
      result.release();
      defer(inFlight);
      return;
    } else if (unreserved) {
      memory.force(inFlight.reservation, inFlight.wantedBytes);
    }
    finish(inFlight, result);
  }

  private void defer(InFlightRequest inFlight) {
    inFlight.state = State.DEFERRED;
    deferred++;
  }

  private void finish(InFlightRequest inFlight, Result result) {
    Command command = requireNonNull(inFlight.command);
    inFlight.state = State.DONE;
    inFlight.result = result;
    counters.ended(command, inFlight.keyHash, result);
    updateCounts(command, -1);
    command.release();
  }

  private void updateCounts(Command command, int change) {
    unfinished += change;
    if (command instanceof Command.Flush) {
      flushing = change > 0;
    } else if (command.fetches()) {
      fetching += change;
      changing += InFlightRequest.readsOnly(command) ? 0 : change;
    }
  }

  private boolean isOldest(InFlightRequest inFlight) {
    return replies.allSent() && unanswered.peek() == inFlight;
  }

  private static CacheException noMemory() {
    return new CacheException(Kind.OUT_OF_MEMORY, "out of memory writing get response");
  }
}
