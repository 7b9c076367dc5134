package org.erscache.proxy.pack;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.erscache.codec.Scheme;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.store.Body;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.PackStorage;
import org.jspecify.annotations.Nullable;

/**
 * Decides which loose values of one shard wait to be packed, and when a sweep has to look for those
 * that could not be queued.
 */
final class LooseValues {
  /** A larger value gains nothing from a pack, and would leave wide gaps in it. */
  static final int MAX_VALUE_BYTES = 64 << 10;

  /** The queue's share of the memory that the index may take. */
  private static final int QUEUE_SHARE = 8;

  /** A shorter queue could not fill a pack. */
  private static final int MIN_QUEUE = 64;

  /** Both in multiples of the shortest delay. */
  private static final int FORGET_AFTER = 200;

  private static final int CALM_AFTER = 2;

  /** Dropped entries are worth a sweep from this share of the memory in use. */
  private static final double WORTH_A_SWEEP = 0.01;

  /** A job that turns up loose values waits while the queue is fuller than this. */
  private static final double JOBS_WAIT_ABOVE = 0.75;

  private static final Duration LONGEST_JOB_WAIT = Duration.ofSeconds(1);

  private final PackStorage storage;
  private final PackSettings settings;
  private final PackDelay delay;
  private final LooseQueue queue;
  private final TierChooser tierChooser = new TierChooser();
  private final Loop loop;
  private long missedBytes;
  private long lastMissedAt;

  LooseValues(PackStorage storage, PackSettings settings, PackDelay delay, long memoryBytes) {
    this.storage = storage;
    this.settings = settings;
    this.delay = delay;
    this.loop = storage.loop();
    this.queue =
        new LooseQueue(
            (int)
                Math.min(
                    1 << 24,
                    Math.max(MIN_QUEUE, memoryBytes / QUEUE_SHARE / LooseQueue.ENTRY_BYTES)));
  }

  LooseQueue queue() {
    return queue;
  }

  TierChooser tierChooser() {
    return tierChooser;
  }

  boolean isPackable(Head value) {
    return isPackable(value, storage.view().schemeFor(value.key()), settings, loop.seconds());
  }

  static boolean isPackable(Head value, Scheme scheme, PackSettings settings, long second) {
    Attributes attributes = value.attributes();
    return settings.enabled()
        && value.body() instanceof Body.Inline
        && value.body().length() <= MAX_VALUE_BYTES
        && !attributes.stale()
        && !attributes.tokenSent()
        && !attributes.expiredAt(second + settings.shortestLifetime().toSeconds())
        && PackTiers.isPackable(scheme);
  }

  /** A change starts the key's wait again. */
  void noteChange(KeyId id, @Nullable Head value) {
    LooseQueue.Entry replaced = queue.remove(id);
    if (replaced != null) {
      delay.noteLooseReplaced(replaced.queuedAt());
    }
    if (value != null) {
      offer(id, value, false);
    }
  }

  void offer(KeyId id, Head value, boolean backlog) {
    if (!isPackable(value) || queue.get(id) != null) {
      return;
    }
    var entry =
        new LooseQueue.Entry(
            id,
            storage.view().policyKey(value.key()),
            value.generation(),
            value.attributes().expiresAt(),
            RecordFormat.estimatedSize(value),
            loop.recentNanos(),
            backlog);
    tierChooser.note(entry.bytes());
    if (!queue.offer(entry)) {
      noteMissed(entry.bytes());
    }
  }

  /** Drops the entries that can no longer be packed, and those that have long found no company. */
  void prune(int partition) {
    long expiring = loop.seconds() + settings.shortestLifetime().toSeconds();
    long oldestLive = storage.oldestLiveGeneration();
    Duration longest = settings.delay().multipliedBy(FORGET_AFTER);
    queue.removeIf(
        partition,
        entry ->
            entry.generation() < oldestLive
                || (entry.expiresAt() != Attributes.NEVER && entry.expiresAt() <= expiring)
                || loop.passed(longest, entry.queuedAt()));
  }

  /** Gives up the entries of a partition that another proxy may own now. */
  void abandon(int partition) {
    long before = queue.bytes();
    if (queue.removeIf(partition, entry -> true) > 0) {
      noteMissed(before - queue.bytes());
    }
  }

  CompletableFuture<?> awaitRoom() {
    return loop.await(() -> queue.fullness() < JOBS_WAIT_ABOVE, LONGEST_JOB_WAIT);
  }

  /** Whether it is time to look for the missed values. If so, they count as looked for. */
  boolean takeSweep(long bytesInUse) {
    boolean due =
        isWorthASweep(missedBytes, bytesInUse)
            && queue.fullness() < JOBS_WAIT_ABOVE
            && loop.passed(settings.delay().multipliedBy(CALM_AFTER), lastMissedAt);
    if (due) {
      missedBytes = 0;
    }
    return due;
  }

  /** The bytes of the loose values that are known to be packable, whether queued or missed. */
  long unpackedBytes() {
    return queue.bytes() + missedBytes;
  }

  static boolean isWorthASweep(long looseBytes, long bytesInUse) {
    return looseBytes > WORTH_A_SWEEP * bytesInUse;
  }

  private void noteMissed(long bytes) {
    missedBytes += bytes;
    lastMissedAt = loop.nanos();
  }
}
