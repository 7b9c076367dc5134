package org.erscache.proxy.pack;

import static org.erscache.proxy.loop.Futures.ready;

import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.store.Body;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyLock;
import org.erscache.proxy.store.PackStorage;
import org.erscache.proxy.store.PartialRead;
import org.jspecify.annotations.Nullable;

/**
 * Reads bytes of indexed packs. It holds no pack's lock while it reads, so a repair or a transition
 * may replace the fragments meanwhile. A read that fails therefore looks at the head again.
 */
final class PackReader {
  private static final int ATTEMPTS = 3;

  private final PackStorage storage;
  private final PackHeads heads;

  PackReader(PackStorage storage, PackHeads heads) {
    this.storage = storage;
    this.heads = heads;
  }

  /** Reads one record for a request. See {@link #read} for the outcomes. */
  CompletableFuture<Optional<Head>> readRecord(RecordRef record) {
    IndexedPack.Extent extent = record.pack().extent(record.ordinal());
    return read(record.pack(), record.pack().stripe(), extent, true, ATTEMPTS)
        .thenApply(bytes -> bytes.map(record.pack()::decode));
  }

  /**
   * Reads one record without any lock, and so gives up where {@link #readRecord} would take one.
   */
  void tryRecord(
      RecordRef record, BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver) {
    IndexedPack pack = record.pack();
    IndexedPack.Extent extent = pack.extent(record.ordinal());
    storage.read(namesOf(pack), pack.stripe(), extent.offset(), extent.length(), receiver);
  }

  private KeyLock namesOf(IndexedPack pack) {
    return new KeyLock(pack.address().id(), pack.range().lease(), storage.view());
  }

  /** Reads all live records, by ordinal, for background work. There are none if it is gone. */
  CompletableFuture<SortedMap<Integer, Head>> readLive(IndexedPack pack) {
    var all = new IndexedPack.Extent(0, pack.liveBytes() + pack.deadBytes());
    return read(pack, pack.stripe(), all, false, ATTEMPTS)
        .thenApply(
            content ->
                content
                    .map(bytes -> RecordFormat.readLive(bytes, pack.head()))
                    .orElseGet(TreeMap::new));
  }

  /**
   * Gives nothing if the pack is gone for good. A pack of which the servers' answers prove that too
   * little is left is deleted first. Fails if it takes a silent server to tell.
   */
  private CompletableFuture<Optional<byte[]>> read(
      IndexedPack pack,
      Body.Stripe stripe,
      IndexedPack.Extent extent,
      boolean forClient,
      int attempts) {
    return storage
        .read(namesOf(pack), stripe, extent.offset(), extent.length(), forClient)
        .thenCompose(
            read -> {
              if (read instanceof PartialRead.Bytes found) {
                return ready(Optional.of(found.bytes()));
              }
              CompletableFuture<Optional<Head>> current =
                  read instanceof PartialRead.Gone gone
                      ? heads.deleteIfUnchanged(pack, stripe, gone.evicted())
                      : heads.resolve(pack);
              return current.thenCompose(
                  now -> {
                    if (now.isEmpty()) {
                      return ready(Optional.empty());
                    }
                    if (attempts > 1 && !now.get().body().fragments().equals(stripe.fragments())) {
                      return read(
                          pack, (Body.Stripe) now.get().body(), extent, forClient, attempts - 1);
                    }
                    throw read instanceof PartialRead.Unreachable unreachable
                        ? unreachable.error()
                        : CacheException.unavailable("the key's pack keeps being rewritten");
                  });
            });
  }
}
