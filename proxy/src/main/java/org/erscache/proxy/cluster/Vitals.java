package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;

/**
 * The poller of the servers' statistics. It runs on the control loop, and any thread may read it.
 *
 * <p>A reply is over 2 KB, so a server is asked in every period only while clients write or an
 * operator looks, and otherwise when a job has ended or a few seconds have passed.
 */
public final class Vitals {
  private static final Duration PERIOD = Duration.ofMillis(500);
  private static final int PERIODS_WHEN_QUIET = 8;
  private static final Pattern NUMBER = Pattern.compile("[0-9]{1,18}");

  /** The proxy's own items on each server: the incarnation id, the lease and the state. */
  private static final int OWN_ITEMS = 3;

  /** One server's figures. */
  public record Reading(long items, long bytes, long limitBytes, long evictions) {
    public static final Reading NONE = new Reading(0, 0, 0, 0);

    Reading plus(Reading other) {
      return new Reading(
          items + other.items,
          bytes + other.bytes,
          limitBytes + other.limitBytes,
          evictions + other.evictions);
    }

    boolean crowded() {
      return fullness() >= 0.5 || evictions > 0;
    }

    public double fullness() {
      return limitBytes == 0 ? 0 : (double) bytes / limitBytes;
    }
  }

  private final Cluster cluster;
  private final EvictionAges evictionAges;
  private final EarlyEvictions earlyEvictions;
  private final PageMoves pageMoves;
  private final Map<Integer, Reading> readings = new ConcurrentHashMap<>();
  private final Set<Integer> asking = new HashSet<>();
  private volatile boolean crowded;
  private volatile boolean stirred;
  private long periods;
  private long jobsEnded;

  public Vitals(Cluster cluster) {
    this.cluster = cluster;
    this.earlyEvictions = new EarlyEvictions(cluster.loop());
    this.pageMoves = new PageMoves(cluster.loop());
    this.evictionAges = new EvictionAges(cluster, earlyEvictions, pageMoves);
  }

  public void start() {
    poll();
    cluster.loop().repeat(PERIOD, this::poll);
  }

  /** Has the figures renewed in the next period. Cheap enough for every request. */
  public void stir() {
    if (!stirred) {
      stirred = true;
    }
  }

  public Reading of(Member member) {
    return readings.getOrDefault(member.id(), Reading.NONE);
  }

  public Reading total() {
    return readings.values().stream().reduce(Reading.NONE, Reading::plus);
  }

  /** What is wrong with the way that a server was started. */
  public Optional<String> misconfiguration(Member member) {
    return cluster.serverChecks().problem(member);
  }

  /** Whether some server is half full or has evicted, so that unread items are at risk. */
  public boolean crowded() {
    return crowded;
  }

  /**
   * Whether eviction explains an item that a server lacks. A server that is half full counts, since
   * it may have begun to evict since it was last asked.
   */
  public boolean mayHaveEvicted(Member member) {
    return member.condition() == Member.Condition.SOUND && of(member).crowded();
  }

  /** A cautious estimate of how long an item that nobody reads survives on crowded servers. */
  public Duration evictionAge() {
    return evictionAges.shortest();
  }

  /**
   * Has {@code listener} told, on the control loop, of each server that has dropped a page of items
   * whether or not they were in use.
   */
  public void onPageMove(Consumer<Member> listener) {
    pageMoves.listen(listener);
  }

  /** Says so if servers have lately evicted items within seconds. Only on the control loop. */
  public Optional<String> evictionWarning() {
    return earlyEvictions.warning();
  }

  private boolean poll() {
    View view = cluster.view();
    readings.keySet().removeIf(id -> view.member(id) == null);
    earlyEvictions.retain(view);
    pageMoves.retain(view);
    crowded = readings.values().stream().anyMatch(Reading::crowded);
    ClusterState state = view.state();
    long ended = state.lastJobId() - state.jobs().stream().filter(Job::active).count();
    boolean due = stirred || ended != jobsEnded || periods % PERIODS_WHEN_QUIET == 0;
    if (due) {
      stirred = false;
      jobsEnded = ended;
    }
    for (Member member : state.members()) {
      boolean unknown = !readings.containsKey(member.id()) || member.faulted();
      if ((due || unknown) && asking.add(member.id())) {
        ask(member, "").thenAccept(reply -> read(member, reply));
      }
    }
    periods++;
    return !cluster.stopped().isDone();
  }

  private CompletableFuture<Reply> ask(Member member, String group) {
    return cluster.links().send(member, new Request.Stats(group));
  }

  private void read(Member member, Reply reply) {
    asking.remove(member.id());
    if (!reply.ok()) {
      readings.remove(member.id());
      return;
    }
    Map<String, String> stats = reply.stats();
    readings.put(
        member.id(),
        new Reading(
            Math.max(0, number(stats, "curr_items", 0) - OWN_ITEMS),
            number(stats, "bytes", 0),
            number(stats, "limit_maxbytes", 0),
            number(stats, "evictions", 0)));
    if (of(member).crowded()) {
      crowded = true;
    }
    pageMoves.observe(member, stats);
    evictionAges.update(member, of(member).evictions());
  }

  /** A figure of a reply to {@code stats}. */
  public static long number(Map<String, String> stats, String name, long otherwise) {
    String text = stats.getOrDefault(name, "");
    return NUMBER.matcher(text).matches() ? Long.parseLong(text) : otherwise;
  }
}
