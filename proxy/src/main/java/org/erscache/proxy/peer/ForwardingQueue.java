package org.erscache.proxy.peer;

import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.shared.Gate;
import org.erscache.proxy.shared.Owners.Owner;
import org.jspecify.annotations.Nullable;

/**
 * One loop's commands for one partition, which reach its owner in order. Used on that loop.
 *
 * <p>All commands in flight are with one owner, since commands sent to two could run in either
 * order. When the owner rejects one, or the partition passes to another proxy, the queue waits for
 * the rest to be answered. Then it starts a new round with those that have not run, in their first
 * order. A change whose connection was lost is never sent again, because it may have run.
 */
final class ForwardingQueue {
  /** Longer than a takeover takes, so that a command outlasts the death of its owner. */
  private static final Duration WAIT_LIMIT = Duration.ofSeconds(8);

  private static final int MAX_FORWARDED = 256;
  private static final int LONGEST_PAUSE_MILLIS = 20;
  private static final long LONGEST_BACKOFF_NANOS = Duration.ofMillis(500).toNanos();

  /**
   * A value up to this long is worth fetching before there is memory for it, if it can be dropped.
   */
  private static final int UNRESERVED_BYTES = 256 << 10;

  private static final class PendingCommand {
    final Command.Keyed command;
    final Allowance reservation;
    final long sequence;
    final long submittedAt;
    final CompletableFuture<Result> result = new CompletableFuture<>();
    int reservedBytes;
    boolean tried;
    long sentAt;

    PendingCommand(Command.Keyed command, Allowance reservation, long sequence, long submittedAt) {
      this.command = command;
      this.reservation = reservation;
      this.sequence = sequence;
      this.submittedAt = submittedAt;
      this.reservedBytes = repeatable() ? UNRESERVED_BYTES : 0;
    }

    boolean repeatable() {
      return command instanceof Command.Get get && get.readsOnly();
    }
  }

  private final Router.LoopContext context;
  private final int partition;
  private final PriorityQueue<PendingCommand> waiting =
      new PriorityQueue<>(1, Comparator.comparingLong(pending -> pending.sequence));
  private long submitted;
  private int inFlight;
  private int round = 1;
  private int failedRounds;
  private long currentOwner;
  private boolean dispatching;
  private boolean backingOff;

  /** Whether a command has failed for want of an owner, and none has been served since. */
  private boolean timedOut;

  /** Why this round is over, if it is; empty if the partition has no owner that serves it. */
  private @Nullable String retryReason;

  ForwardingQueue(Router.LoopContext context, int partition) {
    this.context = context;
    this.partition = partition;
  }

  CompletableFuture<Result> submit(Command.Keyed command, Allowance reservation) {
    var pending = new PendingCommand(command, reservation, submitted++, context.loop.nanos());
    enqueue(pending);
    return pending.result;
  }

  private void enqueue(PendingCommand pending) {
    waiting.add(pending);
    dispatch();
  }

  private void dispatch() {
    if (dispatching) {
      return;
    }
    dispatching = true;
    try {
      while (retryReason == null && !waiting.isEmpty() && dispatchNext()) {}
    } finally {
      dispatching = false;
    }
    if (retryReason != null && inFlight == 0 && !backingOff) {
      backOff(retryReason);
    }
  }

  private boolean dispatchNext() {
    Owner owner = context.owners.of(partition);
    if (owner == null) {
      retryReason = "";
      return false;
    }
    if (inFlight > 0
        && (owner.id() != currentOwner || (!owner.self() && inFlight >= MAX_FORWARDED))) {
      return false;
    }
    currentOwner = owner.id();
    if (owner.self()) {
      return runLocally(owner);
    }
    PendingCommand pending = takeNext();
    pending.sentAt = context.loop.nanos();
    context
        .peerClient
        .send(
            owner.address(),
            new Errand(owner.id(), partition, round, pending.reservedBytes, pending.command))
        .thenAccept(answer -> receive(pending, answer));
    return true;
  }

  private boolean runLocally(Owner owner) {
    Gate gate = context.owners.enter(partition, owner.id());
    if (gate == null) {
      retryReason = "";
      return false;
    }
    PendingCommand pending = takeNext();
    context
        .loop
        .adopt(Futures.start(() -> context.local.run(pending.command, pending.reservation)))
        .whenComplete(
            (result, failure) -> {
              gate.leave();
              receive(
                  pending, new Answer.Done(failure == null ? result : Result.Failed.of(failure)));
            });
    return true;
  }

  private PendingCommand takeNext() {
    PendingCommand pending = waiting.remove();
    inFlight++;
    if (pending.tried && pending.repeatable()) {
      pending.reservation.startingOver();
    }
    pending.tried = true;
    return pending;
  }

  private void receive(PendingCommand pending, Answer answer) {
    inFlight--;
    if (answer instanceof Answer.Done done) {
      failedRounds = 0;
      if (timedOut) {
        timedOut = false;
        context.stopFailingFast();
      }
      pending.result.complete(done.result());
    } else if (answer instanceof Answer.TurnedAway rejected) {
      retryReason = retryReason == null ? rejected.why() : retryReason;
      waiting.add(pending);
    } else if (answer instanceof Answer.Lost lost) {
      retryReason = lost.why();
      if (pending.repeatable()) {
        waiting.add(pending);
      } else {
        fail(pending, CacheException.Kind.UNAVAILABLE, lost.why());
      }
    } else if (answer instanceof Answer.NeedsRoom needs) {
      reserveAndRetry(pending, needs.bytes());
    } else if (isOverdue(pending) || !pending.reservation.holdPlace()) {
      fail(pending, CacheException.Kind.OUT_OF_MEMORY, Host.NO_MEMORY);
    } else {
      context.loop.schedule(Duration.ofMillis(LONGEST_PAUSE_MILLIS), () -> enqueue(pending));
    }
    dispatch();
  }

  private void reserveAndRetry(PendingCommand pending, int bytes) {
    context
        .loop
        .adopt(Futures.start(() -> pending.reservation.reserve(bytes)))
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null) {
                pending.result.complete(Result.Failed.of(failure));
              } else {
                pending.reservedBytes = bytes;
                enqueue(pending);
              }
            });
  }

  /**
   * Waits before the next round. Sending a value to an owner that has no memory for it slows that
   * owner further, so the wait grows with the time that the last attempt wasted.
   */
  private void backOff(String why) {
    backingOff = true;
    PendingCommand first = waiting.peek();
    boolean ownerOutOfMemory = why.equals(Host.NO_MEMORY);
    long wasted = ownerOutOfMemory && first != null ? context.loop.nanos() - first.sentAt : 0;
    context.loop.schedule(
        Duration.ofMillis(Math.min(++failedRounds, LONGEST_PAUSE_MILLIS))
            .plusNanos(Math.min(3 * wasted, LONGEST_BACKOFF_NANOS)),
        () -> {
          failOverdue(why, ownerOutOfMemory);
          backingOff = false;
          retryReason = null;
          round++;
          dispatch();
        });
  }

  private void failOverdue(String why, boolean ownerOutOfMemory) {
    boolean failFast = !ownerOutOfMemory && context.isFailingFast();
    for (int left = waiting.size();
        left > 0 && (failFast || isOverdue(waiting.element()));
        left--) {
      if (ownerOutOfMemory) {
        fail(waiting.remove(), CacheException.Kind.OUT_OF_MEMORY, why);
      } else {
        timedOut = true;
        context.recordTimeout(partition);
        fail(
            waiting.remove(),
            CacheException.Kind.UNAVAILABLE,
            why.isEmpty() ? context.owners.whyUnowned() : why);
      }
    }
  }

  private boolean isOverdue(PendingCommand pending) {
    return context.loop.passed(WAIT_LIMIT, pending.submittedAt);
  }

  private static void fail(PendingCommand pending, CacheException.Kind kind, String why) {
    pending.result.complete(new Result.Failed(kind, why));
  }
}
