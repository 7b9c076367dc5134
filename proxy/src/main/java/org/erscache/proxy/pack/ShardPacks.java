package org.erscache.proxy.pack;

import static java.util.Objects.requireNonNull;
import static org.erscache.proxy.loop.Futures.ready;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.store.FoundRecords;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.KeyLock;
import org.erscache.proxy.store.LocatedRecord;
import org.erscache.proxy.store.PackLayer;
import org.erscache.proxy.store.PackStorage;
import org.erscache.proxy.store.PackedTotals;
import org.jspecify.annotations.Nullable;

/** The packs of one shard: the parts wired together, and the store's way in to them. */
final class ShardPacks implements PackLayer {
  /** Values are packed whatever their age once their copies take this share of the servers. */
  private static final double MAX_LOOSE_SHARE = 0.03;

  /** The same, for the share of the queue that is in use. */
  private static final double MAX_QUEUE_SHARE = 0.5;

  /** What all shards have in common. */
  record Shared(
      Cluster cluster,
      Vitals vitals,
      PackSettings settings,
      PackTiers tiers,
      SlabMonitor slabMonitor,
      PackMetrics metrics) {}

  private final Shared shared;
  private final PackStorage storage;
  private final long partitions;
  private final long memoryBytes;
  private final PackIndex index;
  private final PackDelay delay;
  private final LooseValues looseValues;
  private final RecordFinder finder;
  private final PolicyEnforcer policyEnforcer;
  private final PackScheduler scheduler;
  private volatile PackStats stats = PackStats.NONE;
  private volatile PackedTotals packedTotals = PackedTotals.NONE;

  /** Starts with an empty index, for the set of {@code partitions} that are this shard's. */
  ShardPacks(Shared shared, PackStorage storage, long partitions) {
    PackSettings settings = shared.settings();
    PackTiers tiers = shared.tiers();
    this.shared = shared;
    this.storage = storage;
    this.partitions = partitions;
    memoryBytes = settings.memoryBytes() / Partitions.COUNT * Long.bitCount(partitions);
    index = new PackIndex(storage, shared.metrics(), memoryBytes);
    delay = new PackDelay(storage.loop(), settings.delay());
    looseValues = new LooseValues(storage, settings, delay, memoryBytes);
    var heads = new PackHeads(storage, index);
    var reader = new PackReader(storage, heads);
    finder = new RecordFinder(storage, index, heads, reader, delay);
    policyEnforcer = new PolicyEnforcer(storage, settings, index, heads, reader, looseValues);
    var loosePlanner = new LoosePlanner(storage, settings, tiers, delay, looseValues);
    var tools =
        new PartitionMaintainer.Tools(
            shared.cluster(),
            shared.vitals(),
            settings,
            storage,
            index,
            heads,
            tiers,
            new PackRoom(shared.slabMonitor(), index),
            loosePlanner,
            new CompactionPlanner(storage, tiers, looseValues.tierChooser(), delay),
            new EvictionPlanner(storage, tiers, loosePlanner),
            new DuplicateResolver(storage, heads, reader, shared.metrics()),
            new PackWriter(shared, storage, index, heads, reader, looseValues, delay));
    scheduler = new PackScheduler(tools, looseValues, partitions);
  }

  @Override
  public CompletableFuture<FoundRecords> find(KeyLock lock) {
    return storage.view().packLayout().levels() == 0 || PackAddress.of(lock.id()) != null
        ? ready(FoundRecords.NONE)
        : finder.find(lock);
  }

  @Override
  public @Nullable IndexedRecord peek(KeyLock free) {
    return free.view().packLayout().levels() == 0 ? null : finder.peek(free);
  }

  @Override
  public void noteRead(KeyLock lock) {
    finder.noteRead(lock);
  }

  @Override
  public void noteFound(KeyId id, Head head, boolean bySweep) {
    looseValues.offer(id, head, bySweep);
  }

  @Override
  public void noteCommit(KeyLock lock, @Nullable Head head) {
    PackAddress address = PackAddress.of(lock.id());
    if (address == null) {
      looseValues.noteChange(lock.id(), head);
    } else {
      index.update(lock, address, head);
    }
  }

  @Override
  public void noteFailedCommit(KeyLock lock) {
    IndexedPack pack = indexedPack(lock);
    if (pack != null) {
      pack.markUnresolved();
    }
  }

  @Override
  public @Nullable Head indexedHead(KeyLock lock) {
    IndexedPack pack = indexedPack(lock);
    return pack != null && pack.everCommitted() ? pack.head() : null;
  }

  @Override
  public CompletableFuture<?> awaitRoomForLoose() {
    return stats.indexFull() || !storage.allServersUsable() || !storage.view().state().upgraded()
        ? Futures.done()
        : looseValues.awaitRoom();
  }

  @Override
  public CompletableFuture<?> applyPolicy(KeyId packId, Head pack) {
    return policyEnforcer.apply(requireNonNull(PackAddress.of(packId)), pack);
  }

  @Override
  public CompletableFuture<Optional<LocatedRecord>> locate(KeyLock lock) {
    return scanner().locate(lock);
  }

  @Override
  public PackedTotals totals() {
    return packedTotals;
  }

  RecordScanner scanner() {
    return new RecordScanner(storage);
  }

  Loop loop() {
    return storage.loop();
  }

  /** As of the last tick. Safe on any thread. */
  PackStats stats() {
    return stats;
  }

  void tick(boolean mayPack) {
    index.dropEndedLeases();

    var totals = new PackTotals();
    index.ranges().forEach(range -> totals.add(range.totals()));
    Vitals.Reading servers = shared.vitals().total();
    delay.tick(totals.records, servers.evictions());
    long indexBytes = index.heapBytes();
    long freeBytes = index.freeBytes(indexBytes);
    boolean indexFull = freeBytes == 0;
    int headCopies = storage.view().state().ranking().headCopies();
    stats = PackStats.of(totals, headCopies, indexBytes, indexFull, looseValues);
    packedTotals = PackCensus.of(index, storage.view(), indexBytes);
    storage.limitLocalCache(memoryBytes - indexBytes);

    long held = partitions & shared.cluster().tenures().held();
    double share = Math.max(1.0, Long.bitCount(held)) / Partitions.COUNT;
    LooseQueue queue = looseValues.queue();
    double looseShare =
        servers.limitBytes() == 0 ? 0 : queue.bytes() * headCopies / (share * servers.limitBytes());
    boolean pressed =
        !delay.favoursLessWork()
            && (looseShare > MAX_LOOSE_SHARE || queue.fullness() > MAX_QUEUE_SHARE);
    scheduler.tick(new PartitionMaintainer.Conditions(share, mayPack ? freeBytes : 0, pressed));
    if (mayPack && !indexFull && looseValues.takeSweep((long) (share * servers.bytes()))) {
      shared.cluster().debts().add(Chore.COLLECT);
    }
  }

  private @Nullable IndexedPack indexedPack(KeyLock lock) {
    PackAddress address = PackAddress.of(lock.id());
    return address == null ? null : index.packAt(lock, address);
  }
}
