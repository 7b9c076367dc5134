package org.erscache.proxy.cache;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Linearizable storage of values by key.
 *
 * <p>Methods may be called on any thread and never block. Calls for one key from one thread take
 * effect in the order of the calls, reads included; calls for different keys are not ordered. A
 * future completes within a bounded time, on any event loop. It fails with {@link CacheException},
 * perhaps inside a {@code CompletionException}, and a change that failed may yet have taken effect.
 */
public interface Cache {
  /** Looks a key up. The receiver releases the entry's value, which may be a composite. */
  CompletableFuture<Optional<Entry>> read(Key key, boolean withValue, Allowance allowance);

  /**
   * The same without a future. {@code receiver} is called once, perhaps at once, and must not
   * throw. With a failure it is given no entry.
   */
  default void read(
      Key key,
      boolean withValue,
      Allowance allowance,
      BiConsumer<Optional<Entry>, @Nullable Throwable> receiver) {
    read(key, withValue, allowance)
        .whenComplete(
            (entry, failure) ->
                receiver.accept(failure == null ? entry : Optional.empty(), failure));
  }

  /**
   * Stores a value whatever was there, one round trip sooner than {@link #update} can.
   *
   * @param value taken over and released by the cache; one contiguous direct buffer saves a copy
   * @return the value's CAS value
   */
  CompletableFuture<Long> set(Key key, int flags, long expiresAt, ByteBuf value);

  /**
   * The same without a future. {@code receiver} is called once, perhaps at once, and must not
   * throw. With a failure, the CAS value that it is given means nothing.
   */
  default void set(
      Key key,
      int flags,
      long expiresAt,
      ByteBuf value,
      BiConsumer<Long, @Nullable Throwable> receiver) {
    set(key, flags, expiresAt, value)
        .whenComplete((cas, failure) -> receiver.accept(failure == null ? cas : 0, failure));
  }

  CompletableFuture<Void> update(Key key, Update update, Allowance allowance);

  /**
   * Invalidates every value stored before the Unix second {@code at}, once that has come; 0 is now.
   * It replaces a flush that is still to come. Not ordered with other calls in flight.
   */
  CompletableFuture<Void> flush(long at);

  Usage usage();
}
