package org.erscache.proxy.pack;

import static java.util.Objects.requireNonNull;
import static org.erscache.proxy.loop.Futures.ready;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.PackLayout;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.KeyLock;
import org.erscache.proxy.store.PackStorage;
import org.jspecify.annotations.Nullable;

/**
 * One shard's index of packed records. It is a cache of what the servers have: a hash range is
 * loaded when it is first needed, and the least recently used ones go when memory is short.
 */
final class PackIndex {
  /** Past this share of the limit, no more values are packed and no range is loaded ahead. */
  private static final double NEARLY_FULL = 0.95;

  private final PackStorage storage;
  private final RangeLoader loader;
  private final PackMetrics metrics;
  private final long limitBytes;
  private final @Nullable PartitionIndex[] partitions = new PartitionIndex[Partitions.COUNT];
  private long uses;

  PackIndex(PackStorage storage, PackMetrics metrics, long limitBytes) {
    this.storage = storage;
    this.loader = new RangeLoader(storage, metrics);
    this.metrics = metrics;
    this.limitBytes = limitBytes;
  }

  /** The index of a partition under the lease of the caller's lock. */
  PartitionIndex partition(int partition, Tenure lease) {
    PartitionIndex index = partitions[partition];
    if (index != null && index.lease().equals(lease)) {
      return index;
    }
    if (!lease.equals(storage.leaseOf(partition))) {
      throw CacheException.unavailable("the proxy has lost its lease on this key");
    }
    index = new PartitionIndex(partition, lease, storage.view().packLayout().levels());
    partitions[partition] = index;
    return index;
  }

  /**
   * The live records that have a key's fingerprint. The caller holds the key's lock, so none of its
   * records can appear or move meanwhile, and the answer holds even if a range is unloaded again.
   */
  CompletableFuture<List<RecordRef>> candidates(KeyLock lock) {
    KeyId id = lock.id();
    PartitionIndex partition = partition(id.partition(), lock.lease());
    PackLayout layout = storage.view().packLayout();
    int fingerprint = HashRanges.fingerprint(id, layout);
    var found = new ArrayList<RecordRef>(1);
    var loading = new ArrayList<CompletableFuture<?>>(0);
    for (int level = 0; level < layout.levels(); level++) {
      RangeIndex range = range(partition, HashRanges.of(id, level));
      if (range.isLoaded()) {
        range.find(fingerprint, found);
      } else {
        loading.add(range.loaded().thenAccept(loaded -> loaded.find(fingerprint, found)));
      }
    }
    return loading.isEmpty() ? ready(found) : Futures.all(loading).thenApply(ignored -> found);
  }

  /** Like {@link #candidates}, from the ranges that happen to be in memory. */
  List<RecordRef> knownCandidates(KeyLock lock) {
    PackLayout layout = storage.view().packLayout();
    var found = new ArrayList<RecordRef>(1);
    for (int level = 0; level < layout.levels(); level++) {
      RangeIndex range = knownRange(lock, HashRanges.of(lock.id(), level));
      if (range != null) {
        range.usedAt(++uses);
        range.find(HashRanges.fingerprint(lock.id(), layout), found);
      }
    }
    return found;
  }

  /** A range, which starts to load if it is not in memory. The caller holds some lock under it. */
  RangeIndex range(PartitionIndex partition, int number) {
    RangeIndex known = partition.range(number);
    RangeIndex range = known != null ? known : partition.open(number, storage.view().packLayout());
    range.usedAt(++uses);
    if (known == null && !range.isLoaded()) {
      load(partition, range);
    }
    return range;
  }

  /** A range of the lock's partition, if it is in memory under the lock's lease. */
  @Nullable RangeIndex knownRange(KeyLock lock, int number) {
    PartitionIndex partition = partitions[lock.id().partition()];
    return partition != null && partition.lease().equals(lock.lease())
        ? partition.range(number)
        : null;
  }

  /** The pack in the slot whose lock the caller holds, if its range is in memory. */
  @Nullable IndexedPack packAt(KeyLock lock, PackAddress address) {
    RangeIndex range = knownRange(lock, address.range());
    return range == null ? null : range.pack(address.slot());
  }

  /**
   * Adds a pack whose commit is about to start, under its lock. From then on it may exist, so
   * changes to its keys must find it. A range that has been unloaded would not show it to them.
   */
  void addUncommitted(
      KeyLock lock, RangeIndex range, int slot, Key policy, Head head, PackDirectory directory) {
    if (!range.equals(knownRange(lock, range.number()))) {
      throw CacheException.unavailable("the pack's hash range has left the index");
    }
    range.add(slot, policy, head, directory).markUncommitted();
  }

  /** Takes in what the slot whose lock the caller holds is now known to have. */
  void update(KeyLock lock, PackAddress address, @Nullable Head head) {
    RangeIndex range = knownRange(lock, address.range());
    if (range != null) {
      range.update(address.slot(), head);
    }
  }

  /** Frees the memory of the partitions that this proxy no longer owns. */
  void dropEndedLeases() {
    for (int partition = 0; partition < partitions.length; partition++) {
      PartitionIndex index = partitions[partition];
      if (index != null && !index.lease().equals(storage.leaseOf(partition))) {
        partitions[partition] = null;
      }
    }
  }

  Stream<PartitionIndex> partitions() {
    return Arrays.stream(partitions).filter(Objects::nonNull);
  }

  long heapBytes() {
    return ranges().mapToLong(RangeIndex::heapBytes).sum();
  }

  boolean mayLoadAhead() {
    return !loader.isBusy();
  }

  long packsOfLength(int length) {
    return ranges().mapToLong(range -> range.packsOfLength(length)).sum();
  }

  /**
   * Whether a partition has packs in memory under this lease, or a range to load into {@code
   * freeBytes}.
   */
  boolean needsMaintenance(int partition, Tenure lease, long freeBytes) {
    if (storage.view().packLayout().levels() == 0) {
      return false;
    }
    PartitionIndex index = partitions[partition];
    if (index == null || !index.lease().equals(lease)) {
      return freeBytes > 0;
    }
    return index.hasPacks() || index.missingRange(freeBytes).isPresent();
  }

  /** By how much an index of this size may grow until it is nearly full. */
  long freeBytes(long heapBytes) {
    return Math.max(0, (long) (NEARLY_FULL * limitBytes) - heapBytes);
  }

  Stream<RangeIndex> ranges() {
    return partitions().flatMap(partition -> partition.ranges().stream());
  }

  private void load(PartitionIndex partition, RangeIndex range) {
    loader
        .load(range)
        .whenComplete(
            (ignored, failure) -> {
              if (failure == null) {
                unloadLeastRecentlyUsed();
                range.loaded().complete(range);
              } else {
                partition.unload(range);
                range.loaded().completeExceptionally(failure);
              }
            });
  }

  private void unloadLeastRecentlyUsed() {
    long excess = heapBytes() - limitBytes;
    if (excess <= 0) {
      return;
    }
    List<RangeIndex> oldestFirst =
        ranges()
            .filter(RangeIndex::isLoaded)
            .sorted(Comparator.comparingLong(RangeIndex::lastUse))
            .toList();
    for (int i = 0; i < oldestFirst.size() && excess > 0; i++) {
      RangeIndex range = oldestFirst.get(i);
      requireNonNull(partitions[range.address(0).partition()]).displace(range);
      excess -= range.heapBytes();
      metrics.rangesUnloaded().increment();
    }
  }
}
