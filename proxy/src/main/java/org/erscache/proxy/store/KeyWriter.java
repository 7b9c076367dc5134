package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.erscache.proxy.loop.Futures.ready;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.HeadReplicas.Purpose;
import org.jspecify.annotations.Nullable;

/**
 * Serves clients' changes under their key's lock, a {@link CommitBatch} at a time.
 *
 * <p>A client that is told that a key is absent takes its change for done, so the old value must
 * never come back. Such an answer is given only if the servers' replies support it, and if a head
 * may still exist anywhere, its absence is committed first. When the replies leave it open whether
 * the key exists, the change fails.
 */
final class KeyWriter {
  private final ShardContext context;
  private final CommitBatcher batcher;
  private final HeadReplicas heads;
  private final HeadCommitter committer;
  private final FragmentWriter fragmentWriter;
  private final KeyReader reader;
  private final LruRefresher lruRefresher;

  KeyWriter(
      ShardContext context,
      CommitBatcher batcher,
      HeadReplicas heads,
      HeadCommitter committer,
      FragmentWriter fragmentWriter,
      KeyReader reader,
      LruRefresher lruRefresher) {
    this.context = context;
    this.batcher = batcher;
    this.heads = heads;
    this.committer = committer;
    this.fragmentWriter = fragmentWriter;
    this.reader = reader;
    this.lruRefresher = lruRefresher;
  }

  void set(ClientSet set) {
    var request = new QueuedRequest(set.key, set, Allowance.UNLIMITED);
    Futures.start(() -> batcher.submit(set.id, request, this::overwrite))
        .whenComplete((ignored, failure) -> set.end(failure));
  }

  CompletableFuture<Void> update(KeyId id, Key key, Update update, Allowance allowance) {
    return batcher.submit(
        id,
        new QueuedRequest(key, update, allowance),
        (lock, batch) ->
            heads
                .readAllCached(lock, purposeOf(update, lock))
                .thenCompose(replicas -> decide(replicas, batch)));
  }

  /** A packed key has no heads although it is present, so placeholders would be left over. */
  private Purpose purposeOf(Update update, KeyLock lock) {
    return update.storesIfAbsent() && context.packs().peek(lock) == null
        ? Purpose.CREATE
        : Purpose.READ;
  }

  /** Needs no old value, so it stores the fragments while the head replicas are being read. */
  private CompletableFuture<Void> overwrite(KeyLock lock, CommitBatch batch) {
    long second = context.seconds();
    long generation = lock.view().state().flushes().at(second).generation();
    return batch
        .decide(null, second)
        .thenCompose(
            change ->
                change instanceof Change.Put put
                    ? put(
                        lock,
                        Futures.start(() -> heads.readAllCached(lock, Purpose.OVERWRITE)),
                        batch.leader().key,
                        generation,
                        put)
                    : heads
                        .readAllCached(lock, Purpose.READ)
                        .thenCompose(replicas -> commit(replicas, null)));
  }

  private CompletableFuture<Void> decide(HeadReplicaSet replicas, CommitBatch batch) {
    QueuedRequest leader = batch.leader();
    replicas.requireKnown();
    Head head = context.live(replicas.current());
    if (head == null || !head.key().equals(leader.key)) {
      Member silent =
          replicas.current() == null
              ? context.mayHideHead(replicas.lock(), replicas.unreachable())
              : null;
      if (silent != null) {
        throw ServerErrors.unreachable(context, silent);
      }
      return apply(replicas, batch, null, null);
    }
    var bare = new Entry(head.attributes(), head.body().length(), null);
    boolean coded = head.body() instanceof Body.Stripe;
    // Bytes inside the head cost nothing, and a follower may need them.
    boolean withBytes = leader.update.needsValue(bare) || !coded;
    return (withBytes && coded
            ? context.loop().adopt(leader.allowance.reserve(bare.length()))
            : Futures.done())
        .thenCompose(ignored -> reader.value(replicas.lock(), head.body(), withBytes))
        .thenCompose(
            read -> {
              if (read instanceof ValueRead.Gone gone) {
                return apply(replicas, batch, head, null)
                    .thenRun(() -> context.metrics().countIfLost(gone));
              }
              if (read instanceof ValueRead.Unreachable unreachable) {
                return !withBytes && removes(leader.update, bare)
                    ? commit(replicas, null)
                    : failedFuture(ServerErrors.unreachable(context, unreachable.server()));
              }
              ByteBuf bytes = ((ValueRead.Present) read).bytes();
              try {
                return apply(
                    replicas, batch, head, new Entry(bare.attributes(), bare.length(), bytes));
              } finally {
                if (bytes != null) {
                  bytes.release();
                }
              }
            });
  }

  /** A removal ends the same way whether the value exists or not, so it need not wait to know. */
  private boolean removes(Update update, Entry bare) {
    Change change = update.decide(bare, context.cluster().revisions().next());
    if (change instanceof Change.Put put) {
      put.value().release();
    }
    return change instanceof Change.Remove;
  }

  /**
   * Lets the batch choose its change, and commits it.
   *
   * @param found the key's head, if it has a live one
   * @param current its value, or null if there is no head or the value is gone
   */
  private CompletableFuture<Void> apply(
      HeadReplicaSet replicas, CommitBatch batch, @Nullable Head found, @Nullable Entry current) {
    // One instant decides both, so that a flush comes before the whole batch or after it.
    long second = context.seconds();
    View view = context.cluster().view();
    Head head = found != null && current != null && found.liveAt(second, view) ? found : null;
    long generation = view.state().flushes().at(second).generation();
    boolean gone = found != null && current == null;
    return batch
        .decide(head == null ? null : current, second)
        .thenCompose(
            change ->
                change instanceof Change.Put put
                    ? put(replicas.lock(), ready(replicas), batch.leader().key, generation, put)
                    : changeHead(replicas, head, gone ? Change.REMOVE : change));
  }

  /** Makes a change that stores no bytes. {@code head} is null if the key is absent. */
  private CompletableFuture<Void> changeHead(
      HeadReplicaSet replicas, @Nullable Head head, Change change) {
    if (change instanceof Change.Remove) {
      return commit(replicas, null);
    }
    if (change instanceof Change.Amend amend) {
      Head present = requireNonNull(head, "an absent value cannot be amended");
      if (!amend.attributes().equals(present.attributes())) {
        return amend(replicas, present, amend.attributes());
      }
    }
    // A silent server may have a head that the others have evicted. The commit disowns that head.
    if (replicas.current() == null && !replicas.unreachable().isEmpty()) {
      return commit(replicas, null);
    }
    if (head != null && replicas.newest() == null) {
      replicas.records().noteRead();
    } else if (head != null) {
      lruRefresher.used(replicas.lock(), head);
    }
    return committer
        .resolveIfInDoubt(replicas)
        .thenCompose(ignored -> replicas.lock().lease().confirm(context.loop()));
  }

  /** Takes over the value of {@code put}. */
  private CompletableFuture<Void> put(
      KeyLock lock,
      CompletableFuture<HeadReplicaSet> pendingReplicas,
      Key key,
      long generation,
      Change.Put put) {
    Attributes attributes = put.attributes();
    if (attributes.expiredAt(context.seconds())) {
      put.value().release();
      return pendingReplicas.thenCompose(replicas -> commit(replicas, null));
    }
    return Futures.start(() -> fragmentWriter.store(lock, key, put.value(), attributes.expiresAt()))
        .whenComplete((body, failure) -> put.value().release())
        .thenCombine(
            pendingReplicas,
            (body, replicas) -> commit(replicas, new Head(key, 0, generation, attributes, body)))
        .thenCompose(Function.identity());
  }

  /**
   * Changes a value's attributes. Fragments must never expire before their head, so a longer time
   * to live is given to them before the commit, and a shorter one after it.
   */
  private CompletableFuture<Void> amend(HeadReplicaSet replicas, Head head, Attributes attributes) {
    if (attributes.expiredAt(context.seconds())) {
      return commit(replicas, null);
    }
    int order = Lifetimes.compare(attributes.expiresAt(), head.attributes().expiresAt());
    List<Fragment> fragments = head.body().fragments();
    // A touch is unconditional, so the lease is checked first. Otherwise a former owner could
    // shorten a time to live that the new owner has extended.
    return replicas
        .lock()
        .lease()
        .confirm(context.loop())
        .thenCompose(
            ignored ->
                fragmentWriter.updateTtl(
                    replicas.lock(), order > 0 ? fragments : List.of(), attributes.expiresAt()))
        .thenCompose(ignored -> commit(replicas, head.with(attributes)))
        .thenCompose(
            ignored ->
                fragmentWriter.updateTtl(
                    replicas.lock(), order < 0 ? fragments : List.of(), attributes.expiresAt()))
        .thenRun(() -> {});
  }

  private CompletableFuture<Void> commit(HeadReplicaSet replicas, @Nullable Head head) {
    return (head == null ? committer.remove(replicas) : committer.commit(replicas, head))
        .thenRun(() -> {});
  }
}
