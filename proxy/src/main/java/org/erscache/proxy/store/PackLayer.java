package org.erscache.proxy.store;

import static org.erscache.proxy.loop.Futures.ready;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.erscache.proxy.annotation.Internal;
import org.erscache.proxy.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * What one shard's single-key operations need from the layer above them that packs small values.
 * That layer in turn works through {@link PackStorage}. Used on the shard's loop. The defaults
 * describe a store that has no packs.
 */
@Internal
public interface PackLayer {
  PackLayer NONE = new PackLayer() {};

  /** The key's records. It fails only on a bug: what cannot be found out is part of the result. */
  default CompletableFuture<FoundRecords> find(KeyLock lock) {
    return ready(FoundRecords.NONE);
  }

  /**
   * The one live record that the index has in memory for a key's hash, if there is just one. It may
   * be read only if the key's lock is free, and the key not in doubt.
   */
  default @Nullable IndexedRecord peek(KeyLock free) {
    return null;
  }

  /** A record that can be read without its key's lock. It may belong to another key. */
  @Internal
  interface IndexedRecord {
    /**
     * Reads the record as it stands, and does nothing about a pack that cannot be read. {@code
     * receiver} is given the outcome or a failure, perhaps at once, and must not throw.
     */
    void read(BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver);

    /** The value in the bytes that {@link #read} gave. */
    Head decode(byte[] bytes);

    /** Whether it is certain that the record is still live. */
    boolean isLive();

    void noteRead();
  }

  /** Notes that a client has read the key's packed value from the local cache. */
  default void noteRead(KeyLock lock) {}

  /** Notes a head that a read or a sweep has found. If its value is loose, it may get packed. */
  default void noteFound(KeyId id, Head head, boolean bySweep) {}

  /** Notes a successful commit of a key's head or a pack's; null is a deletion. */
  default void noteCommit(KeyLock lock, @Nullable Head head) {}

  /** Notes a commit that has left its key, or its pack, in doubt. */
  default void noteFailedCommit(KeyLock lock) {}

  /**
   * The last committed head of a pack, if the index has it. It stands in for replicas that
   * memcached has evicted, so that a pack whose fragments are still there is not lost with them.
   */
  default @Nullable Head indexedHead(KeyLock lock) {
    return null;
  }

  /** Completes, in bounded time, when a job may turn up more loose values. Never fails. */
  default CompletableFuture<?> awaitRoomForLoose() {
    return Futures.done();
  }

  /** Takes the records that no longer fit a pack's policy out of it. The caller holds no lock. */
  default CompletableFuture<?> applyPolicy(KeyId packId, Head pack) {
    return Futures.done();
  }

  /**
   * Finds a key's record for an operator, also in another proxy's partition, and changes nothing.
   * The value may have expired. It fails if a silent server may hide the record.
   */
  default CompletableFuture<Optional<LocatedRecord>> locate(KeyLock lock) {
    return ready(Optional.empty());
  }

  /** The packs of the partitions that the shard owns, as of a moment ago. Safe on any thread. */
  default PackedTotals totals() {
    return PackedTotals.NONE;
  }
}
