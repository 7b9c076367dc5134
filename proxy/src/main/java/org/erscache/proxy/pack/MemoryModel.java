package org.erscache.proxy.pack;

import java.util.HashMap;
import java.util.Map;
import org.erscache.codec.Scheme;
import org.erscache.proxy.annotation.Internal;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.store.Head;

/**
 * Works out the memory that a collection of values would take under one scheme, once packing has
 * caught up. It asks the classes that store values for every size and every choice.
 */
@Internal
public final class MemoryModel {
  /**
   * The result.
   *
   * @param serverBytes the slab chunks in use, over all servers
   * @param indexBytes the index of packed values, over all proxies
   */
  public record Footprint(long serverBytes, long indexBytes) {}

  /** The values of one {@link PackGroup}, over all partitions. */
  private static final class Group {
    double records;
    double recordBytes;
    double looseBytes;
    int smallestRecord = Integer.MAX_VALUE;
  }

  private record Cost(double serverBytes, double indexBytes, double packs, double records) {
    static Cost ofUnpacked(double serverBytes) {
      return new Cost(serverBytes, 0, 0, 0);
    }

    Cost plus(Cost other, double times) {
      return new Cost(
          serverBytes + times * other.serverBytes,
          indexBytes + times * other.indexBytes,
          packs + times * other.packs,
          records + times * other.records);
    }
  }

  private static final Key ANY_POLICY = Key.of("-");

  private final Scheme scheme;
  private final PackSettings settings;
  private final PackSizes sizes;
  private final ModelValues values;
  private final Map<PackGroup, Group> groups = new HashMap<>();
  private double unpackedBytes;

  public MemoryModel(Scheme scheme, int inlineBelow, PackSettings settings) {
    this.scheme = scheme;
    this.settings = settings;
    this.sizes = new PackSizes(scheme, settings.fragmentBytes());
    this.values = new ModelValues(scheme, inlineBelow);
  }

  /** Adds {@code count} values that are alike. A {@code secondsLeft} of 0 is no expiry. */
  public void add(int keyLength, int valueLength, long secondsLeft, double count) {
    Head value = values.value(keyLength, valueLength, secondsLeft);
    double bytes = count * values.slabBytes(value);
    if (!LooseValues.isPackable(value, scheme, settings, ModelValues.NOW)) {
      unpackedBytes += bytes;
      return;
    }
    Group group =
        groups.computeIfAbsent(
            PackGroup.of(ANY_POLICY, 0, value.attributes().expiresAt(), ModelValues.NOW),
            any -> new Group());
    int recordBytes = RecordFormat.estimatedSize(value);
    group.records += count;
    group.recordBytes += count * recordBytes;
    group.looseBytes += bytes;
    group.smallestRecord = Math.min(group.smallestRecord, recordBytes);
  }

  public Footprint footprint() {
    var total = Cost.ofUnpacked(unpackedBytes);
    for (Group group : groups.values()) {
      // Partitions get slightly different shares, and so end with different remainders. An even
      // spread of this width has the variance of those shares.
      double mean = group.records / Partitions.COUNT;
      double width = Math.min(2 * mean, Math.sqrt(12 * mean));
      for (int i = 0; i < Partitions.COUNT; i++) {
        double offset = (i + 0.5) / Partitions.COUNT - 0.5;
        total = total.plus(partitionCost(group, mean + offset * width), 1);
      }
    }
    return new Footprint(
        Math.round(total.serverBytes()), Math.round(total.indexBytes() + rangeIndexBytes(total)));
  }

  private double rangeIndexBytes(Cost total) {
    double ranges =
        Math.max(Math.min(Partitions.COUNT, total.packs()), total.packs() / settings.slots());
    return ranges == 0
        ? 0
        : ranges * RangeIndex.typicalHeapBytes(total.records() / ranges, settings.slots());
  }

  /** Full packs first, then shorter ones while the rest can fill one. What is left stays loose. */
  private Cost partitionCost(Group group, double records) {
    int recordBytes = (int) Math.round(group.recordBytes / group.records);
    Cost cost = Cost.ofUnpacked(0);
    double left = records;
    while (left >= 1) {
      // More than this many fill the largest pack anyway.
      int waiting = (int) Math.min(left, 1 << 20);
      int tier = sizes.tierFilledBy((long) waiting * recordBytes, waiting);
      if (tier < 0) {
        break;
      }
      // The packer fills a pack's last bytes with any record that fits.
      int length = sizes.length(tier);
      int gap = Math.min(length % recordBytes, group.smallestRecord);
      double each = Math.min(left, (double) (length - gap) / recordBytes);
      double packs = Math.floor(left / each);
      cost = cost.plus(packCost(tier, (int) Math.round(each), recordBytes), packs);
      left -= packs * each;
    }
    return cost.plus(Cost.ofUnpacked(group.looseBytes / group.records), left);
  }

  private Cost packCost(int tier, int records, int recordBytes) {
    Head pack = values.pack(sizes.shape(tier), records, recordBytes);
    int entryWords = RecordEntries.words(records, RecordEntries.width(records * recordBytes));
    return new Cost(
        values.slabBytes(pack),
        IndexedPack.heapBytes(sizes.shape(tier).fragments() + 1, entryWords),
        1,
        records);
  }
}
