package org.erscache.proxy.pack;

import java.time.Duration;
import java.util.ArrayDeque;
import org.erscache.proxy.loop.Loop;

/**
 * How long a value must stay unchanged before it is packed. Packing a value that is about to be
 * replaced is wasted work, and makes the replacement dearer. So the delay doubles while many
 * records die young or a large share of all is being replaced, and halves again when values have
 * stopped changing at that pace.
 *
 * <p>Waiting trades memory for work. While the servers have to evict, memory is what is scarce.
 */
final class PackDelay {
  private static final int MAX_FACTOR = 8;

  /** A record is young for this many periods, each as long as the shortest delay. */
  private static final int YOUNG_PERIODS = 8;

  /** Fewer changes in a period say nothing about the workload. */
  private static final int MIN_CHANGES = 32;

  private static final double MAX_YOUNG_SHARE = 0.25;

  /** If more of all records are replaced in a period, the typical one lasts under 40 periods. */
  private static final double MAX_REPLACED_SHARE = 0.025;

  /** Memory counts as scarce for this many periods after an eviction. */
  private static final int SCARCE_PERIODS = 20;

  private final Loop loop;
  private final Duration shortest;

  /** For each of the last periods, the id of the first pack that was written in or after it. */
  private final ArrayDeque<Long> firstPackIds = new ArrayDeque<>();

  private long latestPackId;
  private long periodBegan;
  private int factor = 1;
  private long packed;
  private long diedYoung;
  private long replaced;
  private long nearlyPacked;
  private long serverEvictions;
  private int scarcePeriodsLeft;

  PackDelay(Loop loop, Duration shortest) {
    this.loop = loop;
    this.shortest = shortest;
    this.periodBegan = loop.nanos();
  }

  Duration current() {
    return Duration.ofNanos(shortest.toNanos() * factor);
  }

  /** Whether records die so fast, and memory is so plentiful, that it is better spent than work. */
  boolean favoursLessWork() {
    return factor > 1 && scarcePeriodsLeft == 0;
  }

  /** Notes that the proxy has dropped a pack to make room. */
  void noteEviction() {
    scarcePeriodsLeft = SCARCE_PERIODS;
  }

  void notePacked(long packId, int values) {
    if (firstPackIds.isEmpty()) {
      firstPackIds.add(packId);
    }
    latestPackId = packId;
    packed += values;
  }

  void noteRecordReplaced(long packId) {
    replaced++;
    diedYoung += !firstPackIds.isEmpty() && packId >= firstPackIds.element() ? 1 : 0;
  }

  /** A value was replaced while it waited. Half of the delay may not have been enough for it. */
  void noteLooseReplaced(long queuedAt) {
    nearlyPacked += loop.recentNanos() - queuedAt >= shortest.toNanos() * factor / 4 ? 1 : 0;
  }

  /** {@code evictions} is the servers' total of evicted items. */
  void tick(long liveRecords, long evictions) {
    if (evictions > serverEvictions) {
      noteEviction();
    }
    serverEvictions = evictions;
    if (!loop.passed(shortest, periodBegan)) {
      return;
    }
    double many = Math.max(MIN_CHANGES, MAX_YOUNG_SHARE * packed);
    if (diedYoung > many || replaced > Math.max(MIN_CHANGES, MAX_REPLACED_SHARE * liveRecords)) {
      factor = Math.min(MAX_FACTOR, 2 * factor);
    } else if (diedYoung + nearlyPacked <= many) {
      factor = Math.max(1, factor / 2);
    }
    if (!firstPackIds.isEmpty()) {
      firstPackIds.add(latestPackId + 1);
    }
    if (firstPackIds.size() > YOUNG_PERIODS) {
      firstPackIds.remove();
    }
    periodBegan = loop.nanos();
    scarcePeriodsLeft = Math.max(0, scarcePeriodsLeft - 1);
    packed = 0;
    diedYoung = 0;
    replaced = 0;
    nearlyPacked = 0;
  }
}
