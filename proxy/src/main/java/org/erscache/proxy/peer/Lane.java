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
 * <p>All commands in flight are with one owner. When it turns one away, or the partition passes to
 * another, the lane waits for the rest to be answered, and then starts a new round with those that
 * have not run. A change whose fate is unknown is never sent again.
 */
final class Lane {
  /** Longer than a takeover takes. */
  private static final Duration WAIT_LIMIT = Duration.ofSeconds(8);

  private static final int MAX_FORWARDED = 256;
  private static final int LONGEST_PAUSE_MILLIS = 20;
  private static final long LONGEST_BACKOFF_NANOS = Duration.ofMillis(500).toNanos();

  /**
   * A value up to this long is worth fetching before there is memory for it, if it can be dropped.
   */
  private static final int UNASKED_BYTES = 256 << 10;

  private static final class Trip {
    final Command.Keyed command;
    final Allowance allowance;
    final long order;
    final long since;
    final CompletableFuture<Result> result = new CompletableFuture<>();
    int room;
    boolean tried;
    long sentAt;

    Trip(Command.Keyed command, Allowance allowance, long order, long since) {
      this.command = command;
      this.allowance = allowance;
      this.order = order;
      this.since = since;
      this.room = repeatable() ? UNASKED_BYTES : 0;
    }

    boolean repeatable() {
      return command instanceof Command.Get get && get.readsOnly();
    }
  }

  private final Router.Desk desk;
  private final int partition;
  private final PriorityQueue<Trip> waiting =
      new PriorityQueue<>(1, Comparator.comparingLong(trip -> trip.order));
  private long submitted;
  private int inFlight;
  private int round = 1;
  private int failedRounds;
  private long target;
  private boolean pumping;
  private boolean pausing;

  /** Why this round is over, if it is; empty for want of an owner. */
  private @Nullable String setback;

  Lane(Router.Desk desk, int partition) {
    this.desk = desk;
    this.partition = partition;
  }

  CompletableFuture<Result> submit(Command.Keyed command, Allowance allowance) {
    var trip = new Trip(command, allowance, submitted++, desk.loop.nanos());
    enqueue(trip);
    return trip.result;
  }

  private void enqueue(Trip trip) {
    waiting.add(trip);
    pump();
  }

  private void pump() {
    if (pumping) {
      return;
    }
    pumping = true;
    try {
      while (setback == null && !waiting.isEmpty() && dispatchNext()) {}
    } finally {
      pumping = false;
    }
    if (setback != null && inFlight == 0 && !pausing) {
      pause(setback);
    }
  }

  private boolean dispatchNext() {
    Owner owner = desk.owners.of(partition);
    if (owner == null) {
      setback = "";
      return false;
    }
    if (inFlight > 0 && (owner.id() != target || (!owner.self() && inFlight >= MAX_FORWARDED))) {
      return false;
    }
    target = owner.id();
    if (owner.self()) {
      return runHere(owner);
    }
    Trip trip = depart();
    trip.sentAt = desk.loop.nanos();
    desk.courier
        .send(owner.address(), new Errand(owner.id(), partition, round, trip.room, trip.command))
        .thenAccept(answer -> receive(trip, answer));
    return true;
  }

  private boolean runHere(Owner owner) {
    Gate gate = desk.owners.enter(partition, owner.id());
    if (gate == null) {
      setback = "";
      return false;
    }
    Trip trip = depart();
    desk.loop
        .adopt(Futures.start(() -> desk.local.run(trip.command, trip.allowance)))
        .whenComplete(
            (result, failure) -> {
              gate.leave();
              receive(trip, new Answer.Done(failure == null ? result : Result.Failed.of(failure)));
            });
    return true;
  }

  private Trip depart() {
    Trip trip = waiting.remove();
    inFlight++;
    if (trip.tried && trip.repeatable()) {
      trip.allowance.startingOver();
    }
    trip.tried = true;
    return trip;
  }

  private void receive(Trip trip, Answer answer) {
    inFlight--;
    if (answer instanceof Answer.Done done) {
      failedRounds = 0;
      trip.result.complete(done.result());
    } else if (answer instanceof Answer.TurnedAway away) {
      setback = setback == null ? away.why() : setback;
      waiting.add(trip);
    } else if (answer instanceof Answer.Lost lost) {
      setback = lost.why();
      if (trip.repeatable()) {
        waiting.add(trip);
      } else {
        fail(trip, CacheException.Kind.UNAVAILABLE, lost.why());
      }
    } else if (answer instanceof Answer.NeedsRoom needs) {
      makeRoom(trip, needs.bytes());
    } else if (overdue(trip)) {
      fail(trip, CacheException.Kind.OUT_OF_MEMORY, Host.NO_MEMORY);
    } else {
      desk.loop.schedule(Duration.ofMillis(LONGEST_PAUSE_MILLIS), () -> enqueue(trip));
    }
    pump();
  }

  private void makeRoom(Trip trip, int bytes) {
    desk.loop
        .adopt(Futures.start(() -> trip.allowance.reserve(bytes)))
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null) {
                trip.result.complete(Result.Failed.of(failure));
              } else {
                trip.room = bytes;
                enqueue(trip);
              }
            });
  }

  /** Sending a value in vain slows the owner that has no room for it, so it is done sparingly. */
  private void pause(String why) {
    pausing = true;
    Trip first = waiting.peek();
    boolean crowded = why.equals(Host.NO_MEMORY);
    long wasted = crowded && first != null ? desk.loop.nanos() - first.sentAt : 0;
    desk.loop.schedule(
        Duration.ofMillis(Math.min(++failedRounds, LONGEST_PAUSE_MILLIS))
            .plusNanos(Math.min(3 * wasted, LONGEST_BACKOFF_NANOS)),
        () -> {
          giveUp(why, crowded);
          pausing = false;
          setback = null;
          round++;
          pump();
        });
  }

  private void giveUp(String why, boolean crowded) {
    boolean hopeless = !crowded && desk.despairs();
    for (int left = waiting.size(); left > 0 && (hopeless || overdue(waiting.element())); left--) {
      if (crowded) {
        fail(waiting.remove(), CacheException.Kind.OUT_OF_MEMORY, why);
      } else {
        desk.gaveUp();
        fail(
            waiting.remove(),
            CacheException.Kind.UNAVAILABLE,
            why.isEmpty() ? desk.owners.whyUnowned() : why);
      }
    }
  }

  private boolean overdue(Trip trip) {
    return desk.loop.passed(WAIT_LIMIT, trip.since);
  }

  private static void fail(Trip trip, CacheException.Kind kind, String why) {
    trip.result.complete(new Result.Failed(kind, why));
  }
}
