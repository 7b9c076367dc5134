package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Runs the asynchronous tasks of each key one at a time, in the order that they were given. */
final class PerKeyExecutor {
  private static final int MAX_WAITING = 1 << 16;

  private record Task<T>(Supplier<CompletableFuture<T>> work, CompletableFuture<T> result) {
    void start() {
      Futures.relay(Futures.start(work), result);
    }
  }

  /** Stands for the queue of a key whose running task has none behind it. It stays empty. */
  private final ArrayDeque<Task<?>> noneWaiting = new ArrayDeque<>(0);

  /** The waiting tasks of each key that has one running. */
  private final Map<KeyId, ArrayDeque<Task<?>>> queues = new HashMap<>();

  /** The key's next task may start before the stages that a caller has added to the result. */
  <T> CompletableFuture<T> run(KeyId id, Supplier<CompletableFuture<T>> work) {
    ArrayDeque<Task<?>> queue = queues.putIfAbsent(id, noneWaiting);
    if (queue == null) {
      CompletableFuture<T> running = Futures.start(work);
      if (!continuesAfter(id, running)) {
        runWaiting(id);
      }
      return running;
    }
    return queue.size() < MAX_WAITING
        ? enqueue(id, work)
        : failedFuture(CacheException.unavailable("too many requests wait for this key"));
  }

  boolean isIdle(KeyId id) {
    return queues.isEmpty() || !queues.containsKey(id);
  }

  int busyKeys() {
    return queues.size();
  }

  /** Completes when every task given so far has. */
  CompletableFuture<Void> drained() {
    return Futures.all(
        List.copyOf(queues.keySet()).stream().map(id -> enqueue(id, Futures::done)).toList());
  }

  private <T> CompletableFuture<T> enqueue(KeyId id, Supplier<CompletableFuture<T>> work) {
    var task = new Task<>(work, new CompletableFuture<>());
    ArrayDeque<Task<?>> queue = requireNonNull(queues.get(id));
    if (queue.isEmpty()) {
      queue = new ArrayDeque<>(1);
      queues.put(id, queue);
    }
    queue.add(task);
    return task.result();
  }

  /** Tasks that end at once are run in a loop, so that a long queue does not deepen the stack. */
  private void runWaiting(KeyId id) {
    for (Task<?> task = next(id); task != null; task = next(id)) {
      task.start();
      if (continuesAfter(id, task.result())) {
        return;
      }
    }
    queues.remove(id);
  }

  private @Nullable Task<?> next(KeyId id) {
    return requireNonNull(queues.get(id)).poll();
  }

  /** Has the key's waiting tasks run after {@code running}, unless that is over already. */
  private boolean continuesAfter(KeyId id, CompletableFuture<?> running) {
    if (running.isDone()) {
      return false;
    }
    running.whenComplete((value, failure) -> runWaiting(id));
    return true;
  }
}
