package org.erscache.proxy.pack;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.PackLayout;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.pack.PackPlan.Purpose;
import org.erscache.proxy.store.Body;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.KeyLock;
import org.erscache.proxy.store.LooseValue;
import org.erscache.proxy.store.PackHeader;
import org.erscache.proxy.store.PackStorage;
import org.jspecify.annotations.Nullable;

/**
 * Writes new packs, each of which codes many small values as one, for the holder of a partition's
 * maintenance lock.
 *
 * <p>A value gets a new record only while its key is locked, and stays locked until the record is
 * in the index. So a change comes either before, and the packer sees it, or after, and marks the
 * record.
 */
final class PackWriter {
  /** A value that is to get a record, with one of the two places that it may come from. */
  private record Move(
      KeyId id, Head value, @Nullable RecordRef source, @Nullable LooseValue loose) {}

  private final Cluster cluster;
  private final PackStorage storage;
  private final PackIndex index;
  private final PackHeads heads;
  private final PackReader reader;
  private final PackTiers tiers;
  private final LooseValues looseValues;
  private final PackDelay delay;
  private final PackMetrics metrics;
  private int lockedKeys;

  PackWriter(
      ShardPacks.Shared shared,
      PackStorage storage,
      PackIndex index,
      PackHeads heads,
      PackReader reader,
      LooseValues looseValues,
      PackDelay delay) {
    this.cluster = shared.cluster();
    this.storage = storage;
    this.index = index;
    this.heads = heads;
    this.reader = reader;
    this.tiers = shared.tiers();
    this.looseValues = looseValues;
    this.delay = delay;
    this.metrics = shared.metrics();
  }

  /** The keys that the plans being carried out have locked or will lock, roughly. */
  int lockedKeys() {
    return lockedKeys;
  }

  /** Carries out a plan, and tells whether that changed anything. */
  CompletableFuture<Boolean> write(RangeIndex range, PackPlan plan) {
    int keys = keysOf(plan);
    lockedKeys += keys;
    return Futures.each(
            plan.sources(),
            source ->
                plan.purpose() == Purpose.EVICT && source.readBytes() == 0
                    ? completedFuture(Collections.<Integer, Head>emptySortedMap())
                    : reader.readLive(source))
        .thenCompose(contents -> new Run(range, plan).start(contents))
        .whenComplete((changed, failure) -> lockedKeys -= keys);
  }

  /** How many of the plan's values fill its pack. */
  private int keysOf(PackPlan plan) {
    long values = plan.loose().size();
    long bytes = plan.loose().stream().mapToLong(LooseQueue.Entry::bytes).sum();
    for (IndexedPack source : plan.sources()) {
      values += source.liveRecords();
      bytes += source.liveBytes();
    }
    int length = tiers.of(storage.view(), plan.group().policy()).length(plan.tier());
    return (int) (values * length / Math.max(length, bytes));
  }

  /** The work on one plan. */
  private final class Run {
    private final RangeIndex range;
    private final PackPlan plan;
    private final PackSizes sizes;

    /**
     * The values are checked against these policies, so the pack must name these and no later ones.
     */
    private final View view = storage.view();

    private final Map<KeyId, Move> records = new LinkedHashMap<>();
    private final Map<KeyId, LooseQueue.Entry> queued = new LinkedHashMap<>();

    /** For each source, the records that stay in it unless they move. The others are dropped. */
    private final Map<IndexedPack, BitSet> kept = new LinkedHashMap<>();

    private final List<RangeIndex.Collision> duplicates = new ArrayList<>();
    private int room;
    private boolean changed;

    Run(RangeIndex range, PackPlan plan) {
      this.range = range;
      this.plan = plan;
      this.sizes = tiers.of(view, plan.group().policy());
      this.room = sizes.length(plan.tier());
    }

    CompletableFuture<Boolean> start(List<SortedMap<Integer, Head>> contents) {
      for (int i = 0; i < contents.size(); i++) {
        choose(plan.sources().get(i), contents.get(i));
      }
      for (LooseQueue.Entry entry : plan.loose()) {
        if (!records.containsKey(entry.id()) && reserve(entry.bytes())) {
          queued.put(entry.id(), entry);
        }
      }
      var keys = new ArrayList<>(records.keySet());
      keys.addAll(queued.keySet());
      return MultiKeyLock.run(storage, range.lease(), keys, this::move)
          .whenComplete(
              (ignored, failure) ->
                  range.collisions().addAll(failure == null ? List.of() : duplicates))
          .thenApply(ignored -> changed);
    }

    private void choose(IndexedPack source, SortedMap<Integer, Head> live) {
      long second = storage.loop().seconds();
      var staying = new BitSet();
      kept.put(source, staying);
      live.forEach(
          (ordinal, value) -> {
            boolean movable = plan.group().admits(value, view);
            if (!value.liveAt(second, view)
                || (plan.purpose() == Purpose.EVICT && !(source.wasRead(ordinal) && movable))) {
              return;
            }
            staying.set(ordinal);
            KeyId id = KeyId.of(value.key());
            if (movable && !records.containsKey(id) && reserve(RecordFormat.estimatedSize(value))) {
              records.put(id, new Move(id, value, new RecordRef(source, ordinal), null));
            }
          });
    }

    private boolean reserve(int bytes) {
      boolean fits = bytes <= room;
      room -= fits ? bytes : 0;
      return fits;
    }

    /** All keys are locked. Each may have changed before that, so it is looked at again. */
    private CompletableFuture<?> move(Map<KeyId, KeyLock> locks) {
      var moves = new ArrayList<Move>();
      return Futures.each(plan.sources(), source -> addStillLive(source, moves))
          .thenCompose(
              ignored ->
                  Futures.each(
                      queued.values(),
                      entry -> addIfLoose(entry, requireNonNull(locks.get(entry.id())), moves)))
          .thenCompose(ignored -> writeOrUnpack(moves, locks))
          .thenCompose(ignored -> Futures.each(plan.sources(), this::shrink));
    }

    private CompletableFuture<Void> addStillLive(IndexedPack source, List<Move> moves) {
      return heads
          .resolve(source)
          .thenAccept(
              head -> {
                for (Move move : head.isPresent() ? records.values() : List.<Move>of()) {
                  RecordRef record = requireNonNull(move.source());
                  if (record.pack().equals(source)
                      && !requireNonNull(head.get().pack()).isDead(record.ordinal())) {
                    moves.add(move);
                  }
                }
              });
    }

    private CompletableFuture<Void> addIfLoose(
        LooseQueue.Entry entry, KeyLock lock, List<Move> moves) {
      if (!entry.equals(looseValues.queue().get(entry.id()))) {
        changed = true;
        return Futures.done(); // It has changed, and has to wait again.
      }
      return storage
          .readLoose(lock)
          .thenCompose(
              found -> {
                LooseValue loose = found.orElse(null);
                if (loose != null
                    && !loose.isPacked()
                    && looseValues.isPackable(loose.head())
                    && plan.group().admits(loose.head(), view)) {
                  moves.add(new Move(entry.id(), loose.head(), null, loose));
                  return Futures.done();
                }
                changed = true;
                looseValues.queue().remove(entry.id());
                if (loose != null && loose.isPacked()) {
                  return loose.deleteHeads().thenRun(() -> {});
                }
                if (loose != null) {
                  looseValues.offer(entry.id(), loose.head(), true);
                }
                return Futures.done();
              });
    }

    private CompletableFuture<?> writeOrUnpack(List<Move> moves, Map<KeyId, KeyLock> locks) {
      long bytes = moves.stream().mapToLong(move -> RecordFormat.estimatedSize(move.value())).sum();
      int tier = moves.isEmpty() ? -1 : sizes.largestTierFilledBy(bytes, moves.size(), plan.tier());
      OptionalInt slot = range.freeSlot();
      if (tier < 0 || slot.isEmpty()) {
        // Loose, these records can find company again.
        return Futures.each(
            moves.stream().filter(move -> move.source() != null).toList(),
            move -> {
              changed = true;
              return storage.unpack(requireNonNull(locks.get(move.id()))).thenRun(() -> {});
            });
      }
      int length = sizes.length(tier);
      var builder = new PackBuilder(moves.stream().map(Move::value).toList());
      PackLayout layout = storage.view().packLayout();
      var added = new ArrayList<Move>();
      for (Move move : moves) {
        if (builder.tryAdd(move.value(), HashRanges.fingerprint(move.id(), layout), length)) {
          added.add(move);
        }
      }
      if (added.isEmpty() || onlyCopiesOneSource(added, length)) {
        return Futures.done();
      }
      return create(slot.getAsInt(), builder, length)
          .whenComplete((ignored, failure) -> noteDuplicates(slot.getAsInt(), added))
          .thenRun(() -> carryOverUse(slot.getAsInt(), added))
          .thenCompose(ignored -> leaveOldPlaces(added));
    }

    private boolean onlyCopiesOneSource(List<Move> added, int length) {
      IndexedPack first = plan.purpose() == Purpose.COMPACT ? plan.sources().get(0) : null;
      return first != null
          && length >= first.length()
          && first.deadBytes() == 0
          && added.size() == first.records()
          && added.stream().allMatch(move -> requireNonNull(move.source()).pack().equals(first));
    }

    private CompletableFuture<?> create(int slot, PackBuilder builder, int length) {
      Key policy = view.policyKey(plan.group().policy());
      PackHeader header = builder.header(view.policyScope(policy));
      byte[] bytes = builder.bytes(length);
      long id = cluster.revisions().next();
      var draft =
          new Head(
              policy,
              0,
              plan.group().generation(),
              new Attributes(0, builder.expiresAt(), id),
              new Body.Inline(ByteBuffer.wrap(bytes)),
              header);
      return storage
          .withNestedLock(
              range.lease(),
              range.address(slot).id(),
              lock ->
                  storage
                      .createPack(
                          lock,
                          draft,
                          head ->
                              index.addUncommitted(
                                  lock,
                                  range,
                                  slot,
                                  policy,
                                  head,
                                  new PackDirectory(bytes, header)))
                      .thenRun(() -> {}))
          .thenRun(
              () -> {
                changed = true;
                metrics.written(plan.purpose()).increment();
                if (plan.purpose() == Purpose.PACK) {
                  delay.notePacked(id, header.records());
                }
              });
    }

    /** Moved records are live twice until their sources are marked, which may not come about. */
    private void noteDuplicates(int slot, List<Move> added) {
      IndexedPack pack = range.pack(slot);
      for (int i = 0; pack != null && i < added.size(); i++) {
        RecordRef source = added.get(i).source();
        if (source != null) {
          duplicates.add(new RangeIndex.Collision(source, new RecordRef(pack, i)));
        }
      }
    }

    /** An eviction uses up a record's read, and a compaction does not. */
    private void carryOverUse(int slot, List<Move> added) {
      IndexedPack pack = range.pack(slot);
      if (pack != null && plan.purpose() == Purpose.EVICT) {
        pack.protect();
      } else if (pack != null && plan.purpose() == Purpose.COMPACT) {
        for (int i = 0; i < added.size(); i++) {
          RecordRef source = requireNonNull(added.get(i).source());
          if (source.pack().wasRead(source.ordinal()) || source.pack().isProtected()) {
            pack.markRead(i);
          }
        }
      }
    }

    private CompletableFuture<?> leaveOldPlaces(List<Move> moved) {
      var loose = new ArrayList<LooseValue>();
      for (Move move : moved) {
        RecordRef source = move.source();
        if (source != null) {
          requireNonNull(kept.get(source.pack())).clear(source.ordinal());
        } else {
          looseValues.queue().remove(move.id());
          loose.add(requireNonNull(move.loose()));
        }
      }
      return Futures.each(loose, LooseValue::deleteHeads);
    }

    /** Marks the records that have moved or are dropped. A source that has no others is deleted. */
    private CompletableFuture<Void> shrink(IndexedPack source) {
      BitSet staying = requireNonNull(kept.get(source));
      var gone = new BitSet();
      IntStream.range(0, source.records())
          .filter(i -> !staying.get(i) && !source.isDead(i))
          .forEach(gone::set);
      if (gone.isEmpty()) {
        return Futures.done();
      }
      changed = true;
      if (plan.purpose() == Purpose.EVICT) {
        delay.noteEviction();
        metrics
            .evictedValues()
            .increment((double) gone.stream().filter(i -> !source.wasRead(i)).count());
      }
      return heads.markDead(source, gone);
    }
  }
}
