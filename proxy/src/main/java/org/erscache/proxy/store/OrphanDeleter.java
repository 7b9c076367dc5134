package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.loop.Futures;

/**
 * Deletes, in the background, items that no head names or ever will. A hint, or else a sweep, takes
 * care of those that it fails to delete.
 */
final class OrphanDeleter {
  private final ShardContext context;
  private final InFlightReads inFlightReads;

  OrphanDeleter(ShardContext context, InFlightReads inFlightReads) {
    this.context = context;
    this.inFlightReads = inFlightReads;
  }

  /** Deletes fragments once the reads that may want them are over. */
  void delete(KeyLock lock, Collection<Fragment> fragments) {
    if (fragments.isEmpty()) {
      return;
    }
    inFlightReads
        .finished(lock.id())
        .thenRun(
            () -> {
              for (Fragment fragment : fragments) {
                context.send(
                    lock, fragment, OrphanDeleter::request, reply -> check(lock, fragment, reply));
              }
            });
  }

  /**
   * Deletes the fragments, and the heads of past epochs, that a listing has found, and counts those
   * that still existed. The others were no orphans: a commit has replaced and deleted them since.
   */
  CompletableFuture<Long> collect(KeyLock lock, List<Item> listed) {
    if (listed.isEmpty()) {
      return completedFuture(0L);
    }
    // A task of its own puts these deletes behind a commit's that wait for the same reads.
    return inFlightReads
        .finished(lock.id())
        .thenComposeAsync(ignored -> Futures.each(listed, item -> send(lock, item)), context.loop())
        .thenApply(replies -> replies.stream().filter(Reply::ok).count());
  }

  private CompletableFuture<Reply> send(KeyLock lock, Item item) {
    if (!item.isHead()) {
      return send(lock, new Fragment(item.server(), item.stamp(), item.serial(), 0));
    }
    return context
        .links()
        .send(
            requireNonNull(lock.view().member(item.server())),
            request(item.name(lock.view().state().id())))
        .whenComplete(
            (reply, failure) -> {
              if (!reply.answered()) {
                leaveToSweep();
              }
            });
  }

  private CompletableFuture<Reply> send(KeyLock lock, Fragment fragment) {
    return context
        .send(lock, fragment, OrphanDeleter::request)
        .whenComplete((reply, failure) -> check(lock, fragment, reply));
  }

  private void check(KeyLock lock, Fragment fragment, Reply reply) {
    if (!reply.answered() && !context.hints().deleteOnReturn(lock.id(), fragment)) {
      leaveToSweep();
    }
  }

  private static Request request(String name) {
    return new Request.Delete(name, Request.UNCONDITIONAL);
  }

  private void leaveToSweep() {
    context.cluster().debts().add(Chore.COLLECT);
  }
}
