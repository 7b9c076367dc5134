package org.erscache.proxy.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.concurrent.CompletableFuture;

/**
 * A request's memory reservation. Only the cache knows the size of a value, so it asks here before
 * it fetches the fragments. Whoever made the reservation gives the bytes back when the request is
 * over.
 */
@FunctionalInterface
public interface Allowance {
  Allowance UNLIMITED = bytes -> completedFuture(null);

  /**
   * Raises this request's reservation for fetched bytes to at least {@code bytes}. May be called,
   * and may complete, on any thread. It does not wait for memory, since that would hold up the
   * key's other clients. If there is none now, it fails with {@link CacheException}; the command
   * then has no effect, and the caller may wait and run it again.
   */
  CompletableFuture<Void> reserve(int bytes);

  /**
   * Says that the request is a read that starts over, as after a wait for memory, so later reads of
   * its key may have overtaken it. May be called on any thread.
   */
  default void startingOver() {}

  /** Whether {@link #startingOver} has later reads repeated. If not, a read must keep its turn. */
  default boolean mayStartOver() {
    return false;
  }

  /**
   * Asks whether a command that was refused memory may wait and run again. It may not once a later
   * change of its key has started, and after a yes none starts until it is over. May be called on
   * any thread.
   */
  default boolean holdPlace() {
    return true;
  }
}
