package org.erscache.proxy.loop;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** An event loop: one thread that runs tasks in order, with its clocks. No task may block. */
public interface Loop extends Executor {
  Duration POLL = Duration.ofMillis(10);

  boolean isCurrent();

  void schedule(Duration delay, Runnable task);

  /** A clock that never goes back, for measuring spans. */
  long nanos();

  /**
   * A reading of {@link #nanos} from the calling loop's present turn, and so nearly free. It suits
   * timeouts and hedges, but no lease, since the thread may have been paused meanwhile.
   */
  default long recentNanos() {
    return nanos();
  }

  /** Unix time. */
  long millis();

  default long seconds() {
    return millis() / 1000;
  }

  /** Whether {@code span} has gone by since the {@link #nanos} reading {@code since}. */
  default boolean passed(Duration span, long since) {
    return nanos() - since >= span.toNanos();
  }

  /** Starts {@code task} on this loop: at once, if that is where the caller is. */
  default <T> CompletableFuture<T> call(Supplier<CompletableFuture<T>> task) {
    if (isCurrent()) {
      return Futures.start(task);
    }
    var result = new CompletableFuture<T>();
    execute(() -> Futures.relay(Futures.start(task), result));
    return result;
  }

  /** The outcome of another thread's {@code future}, delivered on this loop. */
  default <T> CompletableFuture<T> adopt(CompletableFuture<T> future) {
    return future.isDone() ? future : future.whenCompleteAsync((value, failure) -> {}, this);
  }

  default CompletableFuture<Void> sleep(Duration span) {
    var woken = new CompletableFuture<Void>();
    schedule(span, () -> woken.complete(null));
    return woken;
  }

  /** Polls {@code condition}, and tells whether it came true within {@code limit}. */
  default CompletableFuture<Boolean> await(BooleanSupplier condition, Duration limit) {
    if (condition.getAsBoolean()) {
      return completedFuture(true);
    }
    long began = nanos();
    var result = new CompletableFuture<Boolean>();
    repeat(
        POLL,
        () -> {
          boolean met = condition.getAsBoolean();
          if (met || passed(limit, began)) {
            result.complete(met);
          }
          return !result.isDone();
        });
    return result;
  }

  /**
   * Runs {@code task} after each {@code period} until it returns false. A throw does not end it.
   */
  default void repeat(Duration period, BooleanSupplier task) {
    schedule(
        period,
        () -> {
          boolean again = true;
          try {
            again = task.getAsBoolean();
          } finally {
            if (again) {
              repeat(period, task);
            }
          }
        });
  }
}
