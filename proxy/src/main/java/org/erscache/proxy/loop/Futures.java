package org.erscache.proxy.loop;

import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The few ways of combining futures that {@link CompletableFuture} lacks. */
public final class Futures {
  @SuppressWarnings("NullAway") // Void has no other value.
  private static final CompletableFuture<Void> DONE = ready(null);

  private Futures() {}

  public static CompletableFuture<Void> done() {
    return DONE;
  }

  /** A completed future for a request's path; see {@link ReadyFuture} for what it saves. */
  public static <T extends @Nullable Object> CompletableFuture<T> ready(T value) {
    return new ReadyFuture<>(value);
  }

  /** Calls {@code task}, and turns a throw, a lack of direct memory included, into a failure. */
  public static <T> CompletableFuture<T> start(Supplier<CompletableFuture<T>> task) {
    try {
      return task.get();
    } catch (RuntimeException | OutOfMemoryError e) {
      return failedFuture(e);
    }
  }

  /** Gives {@code target} the outcome of {@code source}. */
  public static <T> void relay(CompletableFuture<T> source, CompletableFuture<T> target) {
    source.whenComplete(completing(target));
  }

  /** A receiver of a value or a failure, which gives {@code target} that outcome. */
  public static <T> BiConsumer<T, @Nullable Throwable> completing(CompletableFuture<T> target) {
    return (value, failure) -> {
      if (failure == null) {
        target.complete(value);
      } else {
        target.completeExceptionally(failure);
      }
    };
  }

  /** Completes once every future has, and fails if any did. */
  public static CompletableFuture<Void> all(Collection<? extends CompletableFuture<?>> futures) {
    for (CompletableFuture<?> future : futures) {
      if (!(future instanceof ReadyFuture)) {
        return CompletableFuture.allOf(futures.toArray(new CompletableFuture<?>[0]));
      }
    }
    return DONE;
  }

  /** Starts {@code task} for every item at once, and gives the results in the items' order. */
  public static <T, R> CompletableFuture<List<R>> each(
      Collection<T> items, Function<T, CompletableFuture<R>> task) {
    var started = new ArrayList<CompletableFuture<R>>(items.size());
    for (T item : items) {
      started.add(start(() -> task.apply(item)));
    }
    return all(started)
        .thenApply(
            ignored -> {
              var results = new ArrayList<R>(started.size());
              started.forEach(future -> results.add(future.join()));
              return results;
            });
  }

  /** The failure itself, without the wrapper that a dependent future puts around it. */
  public static Throwable cause(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause(cause) : failure;
  }

  /** A failure in one line, for a person. */
  public static String describe(Throwable failure) {
    Throwable cause = cause(failure);
    String message = cause.getMessage();
    return message == null ? cause.getClass().getSimpleName() : message.replaceAll("\\R", " ");
  }
}
