package org.erscache.proxy.store;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.HeadReplica.Presence;
import org.jspecify.annotations.Nullable;

/**
 * The second phase of every change to a key, whether a client, a transition or a repair makes it.
 *
 * <p>The store rests on one invariant: <i>when a commit succeeds, each of the key's head replicas
 * holds the new head or none, or is hinted as stale, or its server is fenced, and no write still in
 * flight can change that.</i> This is why a read may trust the first head that it finds without a
 * hint. A commit has five steps:
 *
 * <ol>
 *   <li>The caller prepares. It stores the new fragments under names that were never used before,
 *       and reads each replica's CAS value into a {@link HeadReplicaSet}. Readers see none of this.
 *   <li>Replicas that did not answer are {@linkplain HintedHandoff hinted} as stale, because they
 *       are about to miss the change. If too many servers are out already, the change fails with no
 *       effect.
 *   <li>Each replica is compare-and-set, and those on which that fails are hinted. Servers of an
 *       older placement lose their heads last, so that the key is never short of replicas.
 *   <li>The key's records in packs are marked as dead. They go after the heads, because a crash in
 *       between would otherwise lose the key.
 *   <li>The commit has succeeded if the partition's lease is still valid. Fragments that only the
 *       old heads named are then deleted in the background.
 * </ol>
 *
 * <p>A failure after the first write was sent leaves the key {@linkplain InDoubtKeys in doubt}, as
 * a crash does: its replicas may disagree. Either head may still win, so the fragments of both are
 * kept. Before any client is told about such a key, the newest head found is committed again, which
 * restores the invariant.
 */
final class HeadCommitter {
  private final ShardContext context;
  private final HeadReplicas heads;
  private final OutOfMemoryBackoff backoff;
  private final HeadCache cache;
  private final InDoubtKeys inDoubt;
  private final OrphanDeleter orphanDeleter;
  private final Density density;

  HeadCommitter(
      ShardContext context,
      HeadReplicas heads,
      OutOfMemoryBackoff backoff,
      HeadCache cache,
      InDoubtKeys inDoubt,
      OrphanDeleter orphanDeleter,
      Density density) {
    this.context = context;
    this.heads = heads;
    this.backoff = backoff;
    this.cache = cache;
    this.inDoubt = inDoubt;
    this.orphanDeleter = orphanDeleter;
    this.density = density;
  }

  /**
   * Commits the newest head again if the key is in doubt. Without that, a later read could find a
   * different head from the one that the caller is about to report.
   */
  CompletableFuture<Void> resolveIfInDoubt(HeadReplicaSet replicas) {
    return inDoubt.covers(replicas)
        ? commit(replicas, context.live(replicas.newest())).thenRun(() -> {})
        : Futures.done();
  }

  /** Commits the key's absence: it loses its heads and its records. */
  CompletableFuture<Boolean> remove(HeadReplicaSet replicas) {
    return replace(replicas, null);
  }

  /**
   * Commits {@code head} under a new revision, or that the key has no head if it is null. Takes
   * over the head's new fragments: after a failure they are deleted, at once or by a sweep.
   *
   * <p>A head, old or new, supersedes the key's records. Without either, they are its value and
   * stay.
   *
   * @return whether every server that answered had the memory for the head
   */
  CompletableFuture<Boolean> commit(HeadReplicaSet replicas, @Nullable Head head) {
    boolean keepsRecords = head == null && replicas.newest() == null;
    return replace(keepsRecords ? replicas.with(FoundRecords.NONE) : replicas, head);
  }

  private CompletableFuture<Boolean> replace(HeadReplicaSet replicas, @Nullable Head head) {
    return Futures.start(
            () -> {
              replicas.records().requireLocated();
              return hintUnreachable(replicas);
            })
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null && head != null) {
                var unused = new LinkedHashSet<>(head.body().fragments());
                unused.removeAll(replicas.fragments());
                orphanDeleter.delete(replicas.lock(), unused);
              }
            })
        .thenCompose(ignored -> swapAll(replicas, head));
  }

  private CompletableFuture<Void> hintUnreachable(HeadReplicaSet replicas) {
    List<Member> unreachable = replicas.unreachable();
    for (HeadReplica replica : replicas.all()) {
      if (!replica.former() && !replica.is(Presence.UNREACHABLE)) {
        return context.hints().missHead(replicas.lock(), unreachable);
      }
    }
    throw CacheException.unavailable(
        "no server for this key is available"
            + (unreachable.isEmpty()
                ? ""
                : "; " + ServerErrors.describe(context, unreachable.get(0))));
  }

  private CompletableFuture<Boolean> swapAll(HeadReplicaSet replicas, @Nullable Head head) {
    KeyLock lock = replicas.lock();
    cache.forget(lock.id());
    return Futures.start(
            () -> {
              Head next = head == null ? null : head.revised(context.cluster().revisions().next());
              return swapOn(lock, replicas.reachable(false), next)
                  .thenCompose(
                      results -> {
                        List<HeadReplica> stored = requireStored(results, next);
                        return swapOn(lock, replicas.reachable(true), null)
                            .thenCompose(ignored -> replicas.records().markDead())
                            .thenCompose(ignored -> lock.lease().confirm(context.loop()))
                            .thenApply(ignored -> succeed(replicas, next, results, stored));
                      });
            })
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null) {
                inDoubt.add(lock);
                context.packs().noteFailedCommit(lock);
                context.cluster().debts().add(Chore.COLLECT);
              }
            });
  }

  /** Swaps some replicas to {@code next}, or deletes them, and hints those on which that fails. */
  private CompletableFuture<List<HeadReplica>> swapOn(
      KeyLock lock, List<HeadReplica> chosen, @Nullable Head next) {
    if (chosen.isEmpty()) {
      return Futures.ready(chosen);
    }
    var swap = new HeadSwap(context, heads, backoff, lock, next, chosen);
    return swap.run()
        .thenCompose(
            swapped -> {
              List<HeadReplica> results = swap.results();
              for (HeadReplica result : results) {
                if (!result.is(Presence.UNREACHABLE)) {
                  context.hints().headSwapped(lock, result.member());
                }
              }
              return context
                  .hints()
                  .missHead(lock, HeadReplica.unreachableIn(results))
                  .thenApply(ignored -> results);
            });
  }

  private List<HeadReplica> requireStored(List<HeadReplica> results, @Nullable Head next) {
    List<HeadReplica> stored = HeadReplica.select(results, replica -> replica.is(Presence.PRESENT));
    if (next != null && stored.isEmpty()) {
      HeadReplica first = results.get(0);
      throw ServerErrors.refusal(
          context,
          first.member(),
          first.is(Presence.ABSENT) ? Reply.Status.NO_MEMORY : Reply.Status.FAILED);
    }
    return stored;
  }

  private boolean succeed(
      HeadReplicaSet replicas,
      @Nullable Head next,
      List<HeadReplica> results,
      List<HeadReplica> stored) {
    KeyLock lock = replicas.lock();
    inDoubt.resolve(lock.id());
    context.packs().noteCommit(lock, next);
    density.replaced(replicas.newest(), next);
    boolean storedEverywhere = true;
    if (next != null) {
      cache.put(lock, next, stored);
      cache.casTable().putPresent(lock, next, stored);
      for (HeadReplica replica : results) {
        storedEverywhere &= !replica.is(Presence.ABSENT);
      }
    }
    orphanDeleter.delete(lock, replicas.fragmentsNotIn(next));
    if (!storedEverywhere) {
      context.cluster().debts().add(Chore.REPAIR_WHEN_WHOLE);
    }
    return storedEverywhere;
  }
}
