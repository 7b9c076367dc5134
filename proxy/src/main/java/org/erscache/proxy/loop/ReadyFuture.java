package org.erscache.proxy.loop;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A future that has succeeded from the start, and whose next stage is a plain call.
 *
 * <p>Most steps of a request could have to wait, for a lease or a lock, and nearly never do. An
 * ordinary completed future still puts a new future and a relay behind each such step. This one
 * returns the next step's own future, which others may share. So a caller must {@link #copy} the
 * end of a chain before it cancels it or gives it a timeout.
 */
final class ReadyFuture<T extends @Nullable Object> extends CompletableFuture<T> {
  private final T value;

  ReadyFuture(T value) {
    this.value = value;
    complete(value);
  }

  @Override
  public <U extends @Nullable Object> CompletableFuture<U> thenCompose(
      Function<? super T, ? extends CompletionStage<U>> next) {
    try {
      return next.apply(value).toCompletableFuture();
    } catch (Throwable e) {
      return failed(e);
    }
  }

  @Override
  public <U extends @Nullable Object> CompletableFuture<U> thenApply(
      Function<? super T, ? extends U> next) {
    try {
      return new ReadyFuture<>(next.apply(value));
    } catch (Throwable e) {
      return failed(e);
    }
  }

  @Override
  public <U extends @Nullable Object, V extends @Nullable Object> CompletableFuture<V> thenCombine(
      CompletionStage<? extends U> other, BiFunction<? super T, ? super U, ? extends V> next) {
    return other.toCompletableFuture().thenApply(second -> next.apply(value, second));
  }

  @Override
  public CompletableFuture<T> whenComplete(
      BiConsumer<? super T, ? super @Nullable Throwable> action) {
    try {
      action.accept(value, null);
      return this;
    } catch (Throwable e) {
      return failed(e);
    }
  }

  @Override
  public CompletableFuture<T> exceptionally(Function<Throwable, ? extends T> recovery) {
    return this;
  }

  private static <U extends @Nullable Object> CompletableFuture<U> failed(Throwable thrown) {
    return failedFuture(
        thrown instanceof CompletionException ? thrown : new CompletionException(thrown));
  }
}
