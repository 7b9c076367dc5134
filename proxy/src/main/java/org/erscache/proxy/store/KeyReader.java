package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static org.erscache.proxy.loop.Futures.ready;

import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.InFlightReads.Found;
import org.erscache.proxy.store.InFlightReads.SharedRead;
import org.jspecify.annotations.Nullable;

/**
 * Serves reads. It finds the head under the key's lock, and fetches the fragments after releasing
 * it. Most reads of packed and of short striped values {@linkplain LockFreeReads need no lock}.
 *
 * <p>Heads outlive their fragments on full servers, so a head does not prove that its value exists.
 * A read that wants no bytes therefore checks the fragments too. When servers do not answer, a read
 * of the bytes is a miss, which a client handles by going to its source. A read without them asks
 * only whether the key exists, so it fails.
 */
final class KeyReader {
  private final ShardContext context;
  private final KeyLocks locks;
  private final InFlightReads inFlightReads;
  private final HeadCache cache;
  private final InDoubtKeys inDoubt;
  private final HeadReplicas heads;
  private final HeadCommitter committer;
  private final HedgeTimer hedgeTimer;
  private final LruRefresher lruRefresher;
  private final Density density;

  KeyReader(
      ShardContext context,
      KeyLocks locks,
      InFlightReads inFlightReads,
      HeadCache cache,
      InDoubtKeys inDoubt,
      HeadReplicas heads,
      HeadCommitter committer,
      HedgeTimer hedgeTimer,
      LruRefresher lruRefresher,
      Density density) {
    this.context = context;
    this.locks = locks;
    this.inFlightReads = inFlightReads;
    this.cache = cache;
    this.inDoubt = inDoubt;
    this.heads = heads;
    this.committer = committer;
    this.hedgeTimer = hedgeTimer;
    this.lruRefresher = lruRefresher;
    this.density = density;
  }

  CompletableFuture<Optional<Entry>> read(ClientRead request) {
    KeyId id = request.id;
    SharedRead joined = inFlightReads.join(id);
    SharedRead sharedRead = joined != null ? joined : begin(id);
    return sharedRead
        .found
        .thenCompose(
            found ->
                found
                    .lock()
                    .lease()
                    .confirm(context.loop())
                    .thenCompose(ignored -> answer(sharedRead, found, request)))
        .whenComplete((entry, failure) -> inFlightReads.leave(id, sharedRead));
  }

  private SharedRead begin(KeyId id) {
    CompletableFuture<Found> found = locks.withLock(id, this::find);
    SharedRead sharedRead = inFlightReads.begin(id);
    Futures.relay(found, sharedRead.found);
    return sharedRead;
  }

  private CompletableFuture<Found> find(KeyLock lock) {
    HeadCache.CachedHead cached = cache.get(lock);
    if (cached != null) {
      lruRefresher.commandSaved();
      if (cached.isPacked()) {
        context.packs().noteRead(lock);
      }
      return ready(new Found(lock, cached.head(), cached.isPacked(), null));
    }
    if (inDoubt.possible(lock)) {
      return heads
          .readAll(lock, HeadReplicas.Purpose.READ)
          .thenCompose(
              replicas ->
                  committer
                      .resolveIfInDoubt(replicas)
                      .thenApply(
                          ignored ->
                              replicas.newest() != null
                                  ? new Found(lock, replicas.newest())
                                  : withoutHead(lock, replicas.records(), null)));
    }
    // Out of doubt, a live record is the key's value, whether or not its heads are gone yet.
    return context
        .packs()
        .find(lock)
        .thenCompose(
            records ->
                records.value() != null || cache.casTable().isAbsent(lock)
                    ? ready(withoutHead(lock, records, null))
                    : HeadLookup.start(context, hedgeTimer, lock)
                        .thenApply(result -> afterLookup(lock, result, records)));
  }

  private Found afterLookup(KeyLock lock, HeadLookup.Result result, FoundRecords records) {
    HeadReplica replica = result.replica();
    if (replica == null) {
      if (result.unanimous()) {
        cache.casTable().putAbsent(lock);
      }
      return withoutHead(lock, records, result.silent());
    }
    Head head = requireNonNull(replica.head());
    cache.put(lock, head, List.of(replica));
    density.saw(head);
    context.packs().noteFound(lock.id(), head, false);
    return new Found(lock, head);
  }

  private Found withoutHead(KeyLock lock, FoundRecords records, @Nullable Member silent) {
    records.requireLocated();
    Head value = records.value();
    if (value == null) {
      return new Found(
          lock,
          null,
          false,
          silent != null ? ServerErrors.unreachable(context, silent) : records.readFailure());
    }
    records.noteRead();
    cache.put(lock, value, List.of());
    return new Found(lock, value, true, null);
  }

  private CompletableFuture<Optional<Entry>> answer(
      SharedRead sharedRead, Found found, ClientRead request) {
    boolean withValue = request.withValue;
    Head head = context.live(found.head());
    if (head == null || !head.key().equals(request.key)) {
      return ready(miss(found.uncertainty(), withValue));
    }
    Body body = head.body();
    CompletableFuture<ValueRead> value =
        withValue && body instanceof Body.Stripe
            ? context
                .loop()
                .adopt(request.allowance.reserve(body.length()))
                .thenCompose(ignored -> share(sharedRead, found.lock(), head))
            : found.packed()
                ? value(found.lock(), body, withValue)
                : readOrDelete(found.lock(), head, withValue);
    return value.thenApply(
        read ->
            read instanceof ValueRead.Present present
                ? Optional.of(new Entry(head.attributes(), body.length(), present.bytes()))
                : miss(
                    read instanceof ValueRead.Unreachable unreachable
                        ? ServerErrors.unreachable(context, unreachable.server())
                        : null,
                    withValue));
  }

  private static Optional<Entry> miss(@Nullable CacheException uncertainty, boolean withValue) {
    if (uncertainty != null && !withValue) {
      throw uncertainty;
    }
    return Optional.empty();
  }

  /** Reads a body or, without {@code withBytes}, only checks that it could be read. */
  CompletableFuture<ValueRead> value(KeyLock lock, Body body, boolean withBytes) {
    if (body instanceof Body.Inline inline) {
      return ready(
          new ValueRead.Present(withBytes ? Unpooled.wrappedBuffer(inline.bytes()) : null));
    }
    Body.Stripe stripe =
        LocalReplicas.first((Body.Stripe) body, lock.view(), context.cluster().ownZone());
    return FragmentReader.value(context, lock, stripe, withBytes, hedgeTimer)
        .thenCompose(
            read ->
                read instanceof ValueRead.Present
                    ? ready(read)
                    // Only a valid lease rules out that a new owner deleted the fragments.
                    : lock.lease().confirm(context.loop()).thenApply(ignored -> read));
  }

  /**
   * Reads a value, and deletes its head if it is gone. If that fails the read is still a miss:
   * every command checks the fragments for itself, and the next one tries again.
   *
   * <p>On full servers, a rewrite's new fragments may evict the old ones under a read. The value is
   * then not gone, so it is read from where it is now.
   */
  private CompletableFuture<ValueRead> readOrDelete(KeyLock lock, Head head, boolean withBytes) {
    return value(lock, head.body(), withBytes)
        .thenCompose(
            read -> {
              if (read instanceof ValueRead.Gone gone) {
                return locks
                    .withLock(lock.id(), again -> deleteUnlessReplaced(again, head, gone))
                    .exceptionally(failure -> Optional.empty())
                    .thenCompose(
                        moved ->
                            moved
                                .map(now -> readOrDelete(now.lock(), now.head(), withBytes))
                                .orElseGet(() -> ready(read)));
              }
              if (read instanceof ValueRead.Present) {
                lruRefresher.used(lock, head);
              }
              return ready(read);
            });
  }

  /** The head under which a value has been written again, with the lock that it was read under. */
  private record Rewritten(KeyLock lock, Head head) {}

  private CompletableFuture<Optional<Rewritten>> deleteUnlessReplaced(
      KeyLock lock, Head head, ValueRead.Gone gone) {
    return heads
        .readAllCached(lock, HeadReplicas.Purpose.SWEEP)
        .thenCompose(
            replicas -> {
              Head now = context.live(replicas.newest());
              if (now != null && now.body().fragments().equals(head.body().fragments())) {
                return committer
                    .commit(replicas, null)
                    .thenRun(() -> context.metrics().countIfLost(gone))
                    .thenApply(ignored -> Optional.empty());
              }
              return ready(
                  now != null && now.attributes().cas() == head.attributes().cas()
                      ? Optional.of(new Rewritten(lock, now))
                      : Optional.empty());
            });
  }

  /** Joins the shared read's fetch, or starts it. */
  private CompletableFuture<ValueRead> share(SharedRead sharedRead, KeyLock lock, Head head) {
    var mine = new CompletableFuture<ValueRead>();
    sharedRead.awaitingValue.add(mine);
    if (sharedRead.awaitingValue.size() == 1) {
      Futures.start(() -> readOrDelete(lock, head, true))
          .whenComplete(
              (read, failure) -> {
                var waiting = List.copyOf(sharedRead.awaitingValue);
                sharedRead.awaitingValue.clear();
                if (failure != null) {
                  waiting.forEach(each -> each.completeExceptionally(failure));
                  return;
                }
                for (int i = 1; i < waiting.size(); i++) {
                  waiting.get(i).complete(duplicate(read));
                }
                mine.complete(read);
              });
    }
    return mine;
  }

  private static ValueRead duplicate(ValueRead read) {
    return read instanceof ValueRead.Present present
        ? new ValueRead.Present(requireNonNull(present.bytes()).retainedDuplicate())
        : read;
  }
}
