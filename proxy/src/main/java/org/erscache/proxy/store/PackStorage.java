package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.erscache.codec.Shape;
import org.erscache.proxy.annotation.Internal;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.store.HeadReplicas.Purpose;
import org.jspecify.annotations.Nullable;

/**
 * The operations of one shard on which its {@link PackLayer} is built. Used on the shard's loop.
 *
 * <p>A method that takes a {@link KeyLock} needs that lock to be held, unless it says otherwise.
 */
@Internal
public final class PackStorage {
  private final ShardContext context;
  private final KeyLocks locks;
  private final HeadReplicas heads;
  private final HeadCache cache;
  private final InDoubtKeys inDoubt;
  private final HeadCommitter committer;
  private final FragmentWriter fragmentWriter;
  private final PartialReader partialReader;
  private final LruRefresher lruRefresher;

  PackStorage(
      ShardContext context,
      KeyLocks locks,
      HeadReplicas heads,
      HeadCache cache,
      InDoubtKeys inDoubt,
      HeadCommitter committer,
      FragmentWriter fragmentWriter,
      PartialReader partialReader,
      LruRefresher lruRefresher) {
    this.context = context;
    this.locks = locks;
    this.heads = heads;
    this.cache = cache;
    this.inDoubt = inDoubt;
    this.committer = committer;
    this.fragmentWriter = fragmentWriter;
    this.partialReader = partialReader;
    this.lruRefresher = lruRefresher;
  }

  public Loop loop() {
    return context.loop();
  }

  public View view() {
    return context.cluster().view();
  }

  public @Nullable Tenure leaseOf(int partition) {
    return context.cluster().tenures().of(partition);
  }

  public long oldestLiveGeneration() {
    return view().state().flushes().at(context.seconds()).oldestLive();
  }

  /** Whether every server that a new pack could be placed on takes part in commits now. */
  public boolean allServersUsable() {
    for (Member member : view().state().members()) {
      if (member.condition() != Member.Condition.OUT
          && !(member.holdsHeads() && context.links().reaches(member))) {
        return false;
      }
    }
    return !view().hasSuspendedMember();
  }

  public <T> CompletableFuture<T> withLock(
      KeyId id, Function<KeyLock, CompletableFuture<T>> action) {
    return locks.withLock(id, action);
  }

  /** See {@link KeyLocks#withNestedLock}. */
  public <T> CompletableFuture<T> withNestedLock(
      Tenure lease, KeyId id, Function<KeyLock, CompletableFuture<T>> action) {
    return locks.withNestedLock(lease, id, action);
  }

  /** The number of the shard's keys and packs that are locked, by anyone. */
  public int lockedKeys() {
    return locks.count();
  }

  /** Reads a range of a pack. The lock need not be held: it only names the fragments. */
  public CompletableFuture<PartialRead> read(
      KeyLock lock, Body.Stripe pack, int offset, int length, boolean forClient) {
    return partialReader.read(lock, pack, offset, length, forClient);
  }

  /** The same for a client, without a future; see {@link PackLayer.IndexedRecord#read}. */
  public void read(
      KeyLock lock,
      Body.Stripe pack,
      int offset,
      int length,
      BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver) {
    partialReader.readForClient(lock, pack, offset, length, receiver);
  }

  /**
   * The newest head in a pack's slot, without its lock and without resolving it.
   *
   * @param onSilence told if the slot seems empty only because servers do not answer
   */
  public CompletableFuture<Optional<Head>> peekPack(
      KeyLock slot, Consumer<CacheException> onSilence) {
    return heads
        .readHeads(slot, Purpose.SWEEP)
        .thenApply(
            replicas -> {
              Head found =
                  replicas.newest() != null ? replicas.newest() : context.packs().indexedHead(slot);
              Member silent =
                  found == null ? context.mayHideHead(slot, replicas.unreachable()) : null;
              if (silent != null) {
                onSilence.accept(ServerErrors.unreachable(context, silent));
              }
              return Optional.ofNullable(context.live(found));
            });
  }

  /** Whether memcached has evicted so many of a pack's fragments that it cannot be read. */
  public CompletableFuture<Boolean> isEvicted(KeyLock lock, Head pack) {
    var stripe = (Body.Stripe) pack.body();
    return FragmentDamage.assess(context, lock, pack, stripe, false, new Visit())
        .thenApply(damage -> damage.unrecoverable(stripe) && !damage.lostToFaults(stripe));
  }

  /** Keeps all items of a pack in use from being evicted. It needs no lock. */
  public void keepWarm(Tenure lease, KeyId packId, Supplier<Head> pack) {
    if (context.vitals().crowded()) {
      lruRefresher.usedPack(new KeyLock(packId, lease, view()), pack);
    }
  }

  public void countLost(int values) {
    context.metrics().valuesLost().increment(values);
  }

  /** Shrinks the local cache, or lets it grow again, up to its configured size. */
  public void limitLocalCache(long bytes) {
    cache.limit(bytes);
  }

  /**
   * Commits what {@code change} makes of the head of a pack; null deletes it. An expired or flushed
   * pack is always deleted.
   *
   * <p>The result is firm: no other head can appear later, from a delayed write or from a server
   * that is silent now. A pack that did would bring back records that changes have failed to mark.
   *
   * @return the head afterwards, unless the slot is empty
   */
  public CompletableFuture<Optional<Head>> changePack(
      KeyLock lock, Function<Head, @Nullable Head> change) {
    return heads
        .readAllCached(lock, Purpose.SWEEP)
        .thenCompose(
            replicas -> {
              Head found = replicas.newest();
              requireNoHiddenHead(replicas);
              Head live = context.live(found);
              Head next = live == null ? null : change.apply(live);
              boolean firm =
                  Objects.equals(next, found)
                      && !inDoubt.covers(replicas)
                      && (found != null || replicas.unreachable().isEmpty());
              CompletableFuture<?> done =
                  firm ? lock.lease().confirm(context.loop()) : committer.commit(replicas, next);
              return done.thenApply(ignored -> Optional.ofNullable(next));
            });
  }

  /**
   * Codes a pack and commits it to an empty slot.
   *
   * @param draft the pack's head, with its bytes inline
   * @param beforeCommit told of the head before it can be on any server; it may throw to give up
   */
  public CompletableFuture<?> createPack(KeyLock lock, Head draft, Consumer<Head> beforeCommit) {
    return heads
        .readAll(lock, Purpose.OVERWRITE)
        .thenCompose(
            replicas -> {
              if (replicas.newest() != null) {
                throw new IllegalStateException("the slot of a new pack is not empty");
              }
              ByteBuf bytes = Unpooled.wrappedBuffer(((Body.Inline) draft.body()).bytes());
              long expiresAt = draft.attributes().expiresAt();
              return Futures.start(
                      () -> fragmentWriter.code(lock, draft.key(), bytes, expiresAt, Shape::of))
                  .whenComplete((body, failure) -> bytes.release())
                  .thenCompose(body -> commitNew(replicas, draft.with(body), beforeCommit));
            });
  }

  private CompletableFuture<Void> commitNew(
      HeadReplicaSet replicas, Head pack, Consumer<Head> beforeCommit) {
    try {
      beforeCommit.accept(pack);
    } catch (RuntimeException e) {
      fragmentWriter.discard(replicas.lock(), pack.body());
      throw e;
    }
    return committer
        .commit(replicas, pack)
        .thenCompose(
            storedEverywhere -> storedEverywhere ? Futures.done() : withdraw(replicas.lock()));
  }

  /** The values are safer where they are than in a pack that is short of head replicas. */
  private CompletableFuture<Void> withdraw(KeyLock lock) {
    return changePack(lock, head -> null)
        .thenRun(
            () -> {
              throw CacheException.unavailable("a server has no memory for a pack's head");
            });
  }

  /** A key's loose value. Empty if it has none, or if the key's state is not beyond doubt. */
  public CompletableFuture<Optional<LooseValue>> readLoose(KeyLock lock) {
    return heads
        .readAllCached(lock, Purpose.SWEEP)
        .thenApply(
            replicas -> {
              Head head = context.live(replicas.newest());
              boolean certain =
                  !inDoubt.covers(replicas) && replicas.records().readFailure() == null;
              return head != null && head.body() instanceof Body.Inline && certain
                  ? Optional.of(new LooseValue(head, replicas, committer))
                  : Optional.empty();
            });
  }

  /** Makes a key's value loose, if it is packed, and marks its records as dead. */
  public CompletableFuture<?> unpack(KeyLock lock) {
    return heads
        .readAll(lock, Purpose.OVERWRITE)
        .thenCompose(
            replicas -> {
              replicas.requireKnown();
              Head value = context.live(replicas.current());
              return value == null ? committer.remove(replicas) : committer.commit(replicas, value);
            });
  }

  private void requireNoHiddenHead(HeadReplicaSet replicas) {
    Member silent =
        replicas.newest() == null
            ? context.mayHideHead(replicas.lock(), replicas.unreachable())
            : null;
    if (silent != null) {
      throw ServerErrors.unreachable(context, silent);
    }
  }
}
