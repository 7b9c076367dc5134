package org.erscache.proxy.server;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Function;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.CacheException.Kind;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.protocol.Output;
import org.erscache.proxy.protocol.Request;
import org.erscache.proxy.server.Account.Grant;
import org.erscache.proxy.server.Slot.State;
import org.jspecify.annotations.Nullable;

/**
 * One connection's requests: they run side by side, and are answered in order. Used on the
 * connection's event loop only.
 *
 * <p>A command never waits for memory inside the cache, where it would hold up other clients of its
 * key. Its allowance refuses at once, and the command is deferred: it waits here, and runs again.
 * To keep that unseen, no command starts while an earlier one on its key could still be deferred,
 * unless the order cannot matter; and when such a read runs again, so do the later ones.
 */
final class Pipeline {
  private static final int DEPTH = 256;
  private static final CompletableFuture<Void> RESERVED = completedFuture(null);

  private final Service service;
  private final Account account;
  private final EventLoop loop;
  private final Runnable wake;
  private final ArrayDeque<Slot> unanswered = new ArrayDeque<>();
  private final ArrayDeque<Slot> leaving = new ArrayDeque<>();

  /** The memory of the request that is next to be admitted. */
  private Account.Share upcoming = new Account.Share();

  // Commands that are running or deferred; those of them that fetch; those that also may change.
  private int unfinished;
  private int fetching;
  private int changing;

  private int deferred;
  private boolean flushing;
  private boolean abandoned;

  /** {@code wake} is called, on the loop, when there may be more to do. */
  Pipeline(Service service, Account account, EventLoop loop, Runnable wake) {
    this.service = service;
    this.account = account;
    this.loop = loop;
    this.wake = wake;
  }

  boolean isEmpty() {
    return unanswered.isEmpty() && leaving.isEmpty();
  }

  /** Finds the memory for the next request. */
  Grant reserve(Request request) {
    return deferred > 0 ? Grant.WAITING : account.grow(upcoming, Slot.cost(request), isEmpty());
  }

  /** Gives up on the request for which {@link #reserve} was last called. */
  void unreserve() {
    if (isEmpty()) {
      account.stopWaiting();
    }
    account.release(upcoming);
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
    var slot = new Slot(request, upcoming, System.nanoTime());
    slot.uncounted = !counted;
    upcoming = new Account.Share();
    unanswered.add(slot);
    if (slot.command != null) {
      tally(slot.command, 1);
      start(slot, grant);
    }
    return true;
  }

  /** Runs deferred commands again, in order, as far as there is memory. */
  boolean resume() {
    if (deferred == 0) {
      return false;
    }
    boolean moved = false;
    for (Slot slot : unanswered) {
      if (slot.state == State.DEFERRED) {
        Grant grant = account.grow(slot.share, slot.wanted, isOldest(slot));
        if (grant == Grant.WAITING) {
          break;
        }
        deferred--;
        repeatReadsAfter(slot);
        start(slot, grant);
        moved = true;
      }
    }
    return moved;
  }

  /** Writes the replies whose turn has come. */
  boolean answer(Output out) {
    if (!isAnswerable(unanswered.peek())) {
      return false;
    }
    long now = System.nanoTime();
    do {
      Slot slot = unanswered.getFirst();
      if (slot.request instanceof Request.Call call) {
        Result result = requireNonNull(slot.result);
        call.reply().write(result, out);
        if (!slot.uncounted) {
          service.meters().served(call.command(), result, now - slot.admittedAt);
        }
        slot.dropResult();
      } else if (slot.request instanceof Request.Stats stats) {
        stats.reply().write(service.statistics().group(stats.group()), out);
        service.meters().answered(Request.Reason.SERVED);
      } else if (slot.request instanceof Request.Answer answer) {
        answer.reply().accept(out);
        if (!slot.uncounted) {
          service.meters().answered(answer.reason());
        }
      }
      slot.replyEnd = out.position();
      leaving.add(unanswered.removeFirst());
    } while (isAnswerable(unanswered.peek()));
    return true;
  }

  /** Gives back the memory of the replies that end at or before {@code sent}. */
  boolean settle(long sent) {
    int before = leaving.size();
    while (!leaving.isEmpty() && leaving.getFirst().replyEnd <= sent) {
      account.release(leaving.removeFirst().share);
    }
    return leaving.size() < before;
  }

  /** Drops everything. A running command keeps its memory until it ends. */
  void abandon() {
    abandoned = true;
    account.stopWaiting();
    account.release(upcoming);
    settle(Long.MAX_VALUE);
    for (Slot slot : unanswered) {
      if (slot.state == State.DEFERRED) {
        requireNonNull(slot.command).release();
      }
      if (slot.state != State.RUNNING) {
        slot.dropResult();
        account.release(slot.share);
      }
    }
    unanswered.clear();
  }

  private boolean mustWait(Command command) {
    if (command instanceof Command.Flush) {
      return unfinished > 0;
    }
    if ((Slot.readsOnly(command) && !Slot.claims(command) ? changing : fetching) == 0) {
      return false;
    }
    int keyHash = Slot.keyHash(command);
    for (Slot slot : unanswered) {
      if (slot.keyHash == keyHash && slot.holdsUp(command)) {
        return true;
      }
    }
    return false;
  }

  private void repeatReadsAfter(Slot repeated) {
    boolean after = false;
    for (Slot slot : unanswered) {
      if (after && slot.isAbout(repeated.command)) {
        slot.overtaken = slot.state == State.RUNNING;
        if (slot.state == State.DONE && slot.isRepeatable(slot.result)) {
          slot.dropResult();
          tally(requireNonNull(slot.command), 1);
          defer(slot);
        }
      }
      after |= slot == repeated;
    }
  }

  private void start(Slot slot, Grant grant) {
    if (grant == Grant.REFUSED) {
      finish(slot, Result.Failed.of(noMemory()));
      return;
    }
    slot.state = State.RUNNING;
    slot.overtaken = false;
    CompletableFuture<Result> run;
    try {
      run = service.commands().run(requireNonNull(slot.command), allowanceOf(slot));
    } catch (RuntimeException e) {
      run = failedFuture(e);
    }
    run.whenComplete((result, e) -> arrive(slot, e == null ? result : Result.Failed.of(e)));
  }

  private Allowance allowanceOf(Slot slot) {
    return new Allowance() {
      @Override
      public CompletableFuture<Void> reserve(int bytes) {
        return allow(slot, bytes);
      }

      @Override
      public void startingOver() {
        if (loop.inEventLoop()) {
          repeatReadsAfter(slot);
        } else {
          loop.execute(this::startingOver);
        }
      }
    };
  }

  private CompletableFuture<Void> allow(Slot slot, int bytes) {
    if (!loop.inEventLoop()) {
      return CompletableFuture.supplyAsync(() -> allow(slot, bytes), loop)
          .thenCompose(Function.identity());
    }
    if (slot.state != State.RUNNING || abandoned) {
      return failedFuture(noMemory());
    }
    return tryGrow(slot, bytes) ? RESERVED : failedFuture(noMemory());
  }

  private boolean tryGrow(Slot slot, int fetched) {
    slot.wanted = Math.max(slot.wanted, slot.base + fetched);
    return account.tryGrow(slot.share, slot.wanted, isOldest(slot));
  }

  private void arrive(Slot slot, Result result) {
    if (!loop.inEventLoop()) {
      try {
        loop.execute(() -> arrive(slot, result));
      } catch (RejectedExecutionException stopped) {
        result.release();
        requireNonNull(slot.command).release();
      }
    } else if (abandoned) {
      finish(slot, result);
      slot.dropResult();
      account.release(slot.share);
    } else {
      accept(slot, result);
      wake.run();
    }
  }

  private void accept(Slot slot, Result result) {
    boolean refused = result instanceof Result.Failed && !slot.share.covers(slot.wanted);
    // A value can come unasked, from its head or from the proxy's own cache.
    boolean unpaid =
        result instanceof Result.Found found
            && found.value() != null
            && !tryGrow(slot, found.length());
    if (refused || ((unpaid || slot.overtaken) && slot.isRepeatable(result))) {
      result.release();
      defer(slot);
      return;
    } else if (unpaid) {
      account.force(slot.share, slot.wanted);
    }
    finish(slot, result);
  }

  private void defer(Slot slot) {
    slot.state = State.DEFERRED;
    deferred++;
  }

  private void finish(Slot slot, Result result) {
    Command command = requireNonNull(slot.command);
    slot.state = State.DONE;
    slot.result = result;
    tally(command, -1);
    command.release();
  }

  private void tally(Command command, int change) {
    unfinished += change;
    if (command instanceof Command.Flush) {
      flushing = change > 0;
    } else if (command.fetches()) {
      fetching += change;
      changing += Slot.readsOnly(command) ? 0 : change;
    }
  }

  private boolean isOldest(Slot slot) {
    return leaving.isEmpty() && unanswered.peek() == slot;
  }

  private static CacheException noMemory() {
    return new CacheException(Kind.OUT_OF_MEMORY, "out of memory writing get response");
  }

  private static boolean isAnswerable(@Nullable Slot slot) {
    return slot != null && slot.state == State.DONE;
  }
}
