package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;

/**
 * Estimates how long an unread item survives on the servers, from their {@code stats items}. It
 * takes the shortest time of any slab class that evicts, on any server, which errs on the safe
 * side. It runs on the control loop, and any thread may read the estimate.
 *
 * <p>While servers {@linkplain PageMoves move pages}, any item may go at any time. The estimate is
 * then short, so that every value in use is soon checked.
 */
final class EvictionAges {
  /** Assumed while no server evicts, when the statistics say nothing about what is to come. */
  static final Duration BEFORE_EVICTIONS = Duration.ofMinutes(3);

  private static final String EVICTED = ":evicted";

  /** A reply can be tens of kilobytes, so a server is asked less often the slower it evicts. */
  private static final int SAMPLES_PER_AGE = 6;

  private static final Duration MAX_SAMPLE_GAP = Duration.ofSeconds(10);

  private record Sample(Duration age, long takenAt) {}

  private final Cluster cluster;
  private final Map<Integer, Sample> samples = new HashMap<>();
  private final EarlyEvictions earlyEvictions;
  private final PageMoves pageMoves;
  private volatile Duration shortest = BEFORE_EVICTIONS;

  EvictionAges(Cluster cluster, EarlyEvictions earlyEvictions, PageMoves pageMoves) {
    this.cluster = cluster;
    this.earlyEvictions = earlyEvictions;
    this.pageMoves = pageMoves;
  }

  Duration shortest() {
    return shortest;
  }

  /** Takes a new sample of a server if it evicts and one is due. */
  void update(Member server, long evictions) {
    Sample last = samples.get(server.id());
    if (evictions == 0) {
      samples.remove(server.id());
    } else if (last == null || isDue(last)) {
      cluster
          .links()
          .send(server, new Request.Stats("items"))
          .thenAccept(reply -> receive(server, reply));
    }
    recompute();
  }

  /** The shortest survival time of the slab classes that have evicted, at least one second. */
  static Duration parse(Map<String, String> stats) {
    return stats.keySet().stream()
        .filter(name -> name.endsWith(EVICTED) && Vitals.number(stats, name, 0) > 0)
        .map(name -> survivalTime(stats, name.substring(0, name.length() - EVICTED.length())))
        .min(Duration::compareTo)
        .orElse(BEFORE_EVICTIONS);
  }

  /**
   * The idle time of the last item evicted goes out of date when a class stops evicting, and that
   * of the next to be evicted is short just after its items have expired. So the longer one counts.
   */
  private static Duration survivalTime(Map<String, String> stats, String slabClass) {
    long last = Vitals.number(stats, slabClass + ":evicted_time", 0);
    long next = Vitals.number(stats, slabClass + ":age", 0);
    return Duration.ofSeconds(Math.min(Math.max(1, Math.max(last, next)), Integer.MAX_VALUE));
  }

  private boolean isDue(Sample last) {
    return cluster.loop().passed(last.age().dividedBy(SAMPLES_PER_AGE), last.takenAt())
        || cluster.loop().passed(MAX_SAMPLE_GAP, last.takenAt());
  }

  private void receive(Member server, Reply reply) {
    if (reply.ok()) {
      Map<String, String> stats = reply.stats();
      samples.put(server.id(), new Sample(parse(stats), cluster.loop().nanos()));
      earlyEvictions.observe(server, stats);
      recompute();
    }
  }

  private void recompute() {
    samples.keySet().removeIf(id -> cluster.view().member(id) == null);
    Duration sampled =
        samples.values().stream()
            .map(Sample::age)
            .min(Duration::compareTo)
            .orElse(BEFORE_EVICTIONS);
    boolean capped = pageMoves.anyRecent() && sampled.compareTo(PageMoves.RECENT) > 0;
    shortest = capped ? PageMoves.RECENT : sampled;
  }
}
