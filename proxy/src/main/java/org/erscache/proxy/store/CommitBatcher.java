package org.erscache.proxy.store;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.erscache.proxy.loop.Futures;

/**
 * Lets the requests that wait for one key share a commit, so that a hot key costs round trips for
 * each {@link CommitBatch} and not for each request.
 *
 * <p>Every request joins its key's queue and asks for the key's lock. The one that gets the lock
 * leads a batch, and takes followers from the queue. When a follower's own turn for the lock comes,
 * it has nothing left to do. So the bounds on waiting, and draining, are those of {@link KeyLocks}.
 */
final class CommitBatcher {
  private final ShardContext context;
  private final KeyLocks locks;
  private final int inlineBelow;

  /** The requests that no batch has decided yet, in the order of their arrival. Never empty. */
  private final Map<KeyId, ArrayDeque<QueuedRequest>> queues = new HashMap<>();

  CommitBatcher(ShardContext context, KeyLocks locks, int inlineBelow) {
    this.context = context;
    this.locks = locks;
    this.inlineBelow = inlineBelow;
  }

  /**
   * Whether a batch may yet take requests for this key. A read must then join the queue too, or a
   * later change could overtake it.
   */
  boolean hasQueue(KeyId id) {
    return !queues.isEmpty() && queues.containsKey(id);
  }

  /**
   * Queues a request, and completes when the commit that includes it is over.
   *
   * @param lead called under the key's lock, unless an earlier batch has taken the request. It has
   *     the batch {@linkplain CommitBatch#decide decide}, and commits the outcome.
   */
  CompletableFuture<Void> submit(
      KeyId id,
      QueuedRequest request,
      BiFunction<KeyLock, CommitBatch, CompletableFuture<Void>> lead) {
    ArrayDeque<QueuedRequest> queue = queues.computeIfAbsent(id, ignored -> new ArrayDeque<>(1));
    queue.add(request);
    locks
        .withLock(id, lock -> request.taken ? Futures.done() : run(lock, queue, request, lead))
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null && !request.taken) {
                remove(id, queue, request);
                request.result.completeExceptionally(failure);
              }
            });
    return request.result;
  }

  private CompletableFuture<Void> run(
      KeyLock lock,
      ArrayDeque<QueuedRequest> queue,
      QueuedRequest leader,
      BiFunction<KeyLock, CommitBatch, CompletableFuture<Void>> lead) {
    // Whatever is ahead of the leader was refused the lock, and is about to be told so.
    while (queue.getFirst() != leader) {
      queue.removeFirst();
    }
    var batch =
        new CommitBatch(context, inlineBelow, queue, request -> remove(lock.id(), queue, request));
    return Futures.start(() -> lead.apply(lock, batch))
        .whenComplete((ignored, failure) -> batch.complete(failure));
  }

  /** A request leaves from near the front, or from the back if it was refused on arrival. */
  private void remove(KeyId id, ArrayDeque<QueuedRequest> queue, QueuedRequest request) {
    if (queue.peekLast() == request) {
      queue.removeLast();
    } else {
      queue.remove(request);
    }
    if (queue.isEmpty()) {
      queues.remove(id, queue);
    }
  }
}
