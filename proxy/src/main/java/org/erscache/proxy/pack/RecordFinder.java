package org.erscache.proxy.pack;

import static java.util.Objects.requireNonNull;
import static org.erscache.proxy.loop.Futures.ready;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BiConsumer;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.FoundRecords;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.KeyLock;
import org.erscache.proxy.store.PackLayer;
import org.erscache.proxy.store.PackStorage;
import org.erscache.proxy.store.PartialRead;
import org.jspecify.annotations.Nullable;

/** Finds a key's live records, for a caller that holds the key's lock. */
final class RecordFinder {
  private final PackStorage storage;
  private final PackIndex index;
  private final PackHeads heads;
  private final PackReader reader;
  private final PackDelay delay;

  RecordFinder(
      PackStorage storage, PackIndex index, PackHeads heads, PackReader reader, PackDelay delay) {
    this.storage = storage;
    this.index = index;
    this.heads = heads;
    this.reader = reader;
    this.delay = delay;
  }

  /** See {@link PackLayer#find}. */
  CompletableFuture<FoundRecords> find(KeyLock lock) {
    return Futures.start(() -> index.candidates(lock))
        .thenCompose(
            candidates ->
                candidates.isEmpty() ? ready(FoundRecords.NONE) : new Search(lock).run(candidates))
        .exceptionally(failure -> FoundRecords.unknown(asCacheException(failure)));
  }

  /** See {@link PackLayer#peek}. */
  PackLayer.@Nullable IndexedRecord peek(KeyLock free) {
    List<RecordRef> candidates = index.knownCandidates(free);
    return candidates.size() == 1 && !candidates.get(0).pack().unresolved()
        ? new Peeked(free, candidates.get(0))
        : null;
  }

  /** See {@link PackLayer#noteRead}. A shared fingerprint only keeps another record a while. */
  void noteRead(KeyLock lock) {
    index.knownCandidates(lock).forEach(this::noteRead);
  }

  private void noteRead(RecordRef record) {
    IndexedPack pack = record.pack();
    pack.markRead(record.ordinal());
    storage.keepWarm(pack.range().lease(), pack.address().id(), pack::head);
  }

  private static CacheException asCacheException(Throwable failure) {
    if (Futures.cause(failure) instanceof CacheException expected) {
      return expected;
    }
    throw new CompletionException(Futures.cause(failure));
  }

  private final class Peeked implements PackLayer.IndexedRecord {
    private final KeyLock free;
    private final RecordRef record;

    Peeked(KeyLock free, RecordRef record) {
      this.free = free;
      this.record = record;
    }

    @Override
    public void read(BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver) {
      reader.tryRecord(record, receiver);
    }

    @Override
    public Head decode(byte[] bytes) {
      return record.pack().decode(bytes);
    }

    /** A range that has left the index no longer learns of marks. */
    @Override
    public boolean isLive() {
      RangeIndex range = record.pack().range();
      return record.isIndexedAsLive()
          && !record.pack().unresolved()
          && range.equals(index.knownRange(free, range.number()));
    }

    @Override
    public void noteRead() {
      RecordFinder.this.noteRead(record);
    }
  }

  /** Sorts the records with the key's fingerprint into the key's own and those of other keys. */
  private final class Search implements FoundRecords {
    private final KeyLock lock;
    private final List<RecordRef> own = new ArrayList<>(1);

    /** Those of {@link #own} that are only taken for the key's, since they could not be read. */
    private final List<RecordRef> unread = new ArrayList<>(0);

    private @Nullable Head value;
    private @Nullable CacheException readFailure;

    Search(KeyLock lock) {
      this.lock = lock;
    }

    CompletableFuture<FoundRecords> run(List<RecordRef> candidates) {
      return (candidates.size() == 1
              ? examine(candidates.get(0))
              : Futures.each(candidates, this::examine))
          .thenApply(ignored -> this);
    }

    /** An unfinished commit may yet create the record, or mark it, so it is finished first. */
    private CompletableFuture<Void> examine(RecordRef record) {
      if (!record.pack().unresolved()) {
        return compareKey(record);
      }
      return heads
          .resolve(record.pack())
          .thenCompose(
              head ->
                  head.isEmpty() || requireNonNull(head.get().pack()).isDead(record.ordinal())
                      ? Futures.done()
                      : compareKey(record));
    }

    /**
     * A record that cannot be read is taken for the key's own. Marking it costs another key its
     * value at worst, and only past m faults. Leaving it would bring a stale value back.
     */
    private CompletableFuture<Void> compareKey(RecordRef record) {
      long second = storage.loop().seconds();
      if (record.pack().isVoid(second, storage.oldestLiveGeneration())) {
        own.add(record); // Under the next owner's clock, it may not have expired yet.
        return Futures.done();
      }
      return reader
          .readRecord(record)
          .handle(
              (found, failure) -> {
                if (failure != null) {
                  readFailure = asCacheException(failure);
                  own.add(record);
                  unread.add(record);
                } else if (found.isPresent() && isOwn(found.get())) {
                  value = found.get();
                  own.add(record);
                }
                return null;
              });
    }

    @Override
    public @Nullable Head value() {
      return value;
    }

    @Override
    public @Nullable CacheException readFailure() {
      return value == null ? readFailure : null;
    }

    @Override
    public void noteRead() {
      own.forEach(RecordFinder.this::noteRead);
    }

    @Override
    public CompletableFuture<?> markDead() {
      return unread.isEmpty()
          ? markOwn()
          : Futures.each(unread, this::spareIfForeign).thenCompose(ignored -> markOwn());
    }

    /** A change can outlast the outage that hid a record, so the record gets a second read. */
    private CompletableFuture<Void> spareIfForeign(RecordRef record) {
      return reader
          .readRecord(record)
          .handle(
              (found, failure) -> {
                if (failure == null && found.isPresent() && !isOwn(found.get())) {
                  own.remove(record);
                }
                return null;
              });
    }

    private boolean isOwn(Head found) {
      return KeyId.of(found.key()).equals(lock.id());
    }

    private CompletableFuture<?> markOwn() {
      own.forEach(record -> delay.noteRecordReplaced(record.pack().id()));
      return Futures.each(own, heads::markDead);
    }
  }
}
