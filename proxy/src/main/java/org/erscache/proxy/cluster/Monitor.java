package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.cluster.Member.Condition;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Throttle;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server failure detector. It watches the servers from the control loop, and records restarts,
 * returns and long absences in the cluster state. It never fences or suspends a server; a commit
 * that misses one does.
 */
public final class Monitor {
  private static final Logger log = LoggerFactory.getLogger(Monitor.class);
  static final Duration TICK = Duration.ofMillis(100);

  /** Time between two ticks beyond this is taken for a pause of the proxy. */
  private static final Duration LONGEST_TICK = TICK.multipliedBy(5);

  /** Long enough for the other loops' links to have reconnected too. */
  private static final Duration FIRST_PROBATION = Duration.ofMillis(300);

  private static final Duration LONGEST_PROBATION = Duration.ofSeconds(10);
  private static final Duration FLAP_WINDOW = Duration.ofSeconds(3);

  /** A server that is being removed is not worth waiting long for. */
  private static final Duration LEAVING_GRACE = Duration.ofSeconds(3);

  private static final class MemberWatch {
    final Throttle downLogThrottle = new Throttle();
    long incarnation;
    long unchangedSince;
    long admittedAt;
    boolean admitted;
    boolean wasTrusted = true;
    boolean reportedDown;
    boolean reportedDuplicate;
    Duration probation = FIRST_PROBATION;
  }

  private final Cluster cluster;
  private final Loop loop;
  private final Duration replaceAfter;
  private final Map<Integer, MemberWatch> watches = new HashMap<>();
  private boolean recording;
  private long lastTickAt;

  public Monitor(Cluster cluster, Duration replaceAfter) {
    this.cluster = cluster;
    this.loop = cluster.loop();
    this.replaceAfter = replaceAfter;
  }

  public void start() {
    cluster.serverChecks().tick(cluster.view());
    lastTickAt = loop.nanos();
    loop.repeat(TICK, this::tick);
  }

  /**
   * The ids of the members that answer as the incarnation that the state knows, and are not
   * suspended.
   */
  public static Set<Integer> reachable(Cluster cluster) {
    return cluster.view().state().members().stream()
        .filter(member -> cluster.links().reaches(member) && !member.suspended())
        .filter(member -> cluster.othersSee(member, member.life()))
        .map(Member::id)
        .collect(Collectors.toSet());
  }

  /** How long it is until an unreachable member is marked out; empty if that is not to happen. */
  public Optional<Duration> untilMarkedOut(Member member) {
    ClusterState state = cluster.view().state();
    MemberWatch watch = watches.get(member.id());
    if (!mostOthersAnswer(member, state) || !FenceRules.canSpareServer(state.rankings())) {
      return Optional.empty();
    } else if (watch == null) {
      return Optional.of(replaceAfter); // The wait begins with the next tick.
    }
    Duration left = replaceAfter.minusNanos(loop.nanos() - watch.unchangedSince);
    return Optional.of(left.isNegative() ? Duration.ZERO : left);
  }

  private boolean tick() {
    if (cluster.stopping()) {
      return false;
    }
    View view = cluster.view();
    watches.keySet().removeIf(id -> view.member(id) == null);
    discountPause();
    cluster.serverChecks().tick(view);
    cluster.slowServers().tick(view);
    var duplicates = new DuplicateServers(cluster);
    var changes = new ArrayList<Consumer<Draft>>();
    for (Member member : view.state().members()) {
      observe(member, view.state(), duplicates.problem(member)).ifPresent(changes::add);
    }
    Flushes flushes = view.state().flushes();
    if (!flushes.at(loop.seconds()).equals(flushes)) {
      changes.add(Draft::recordDueFlush);
    }
    if (!recording) {
      recording = true;
      record(changes).whenComplete((ignored, failure) -> recording = false);
    }
    return true;
  }

  /**
   * A proxy that was paused has asked no server meanwhile, so that time says nothing about them. If
   * it counted, a server that had long been back would be marked out, and its heads given up.
   */
  private void discountPause() {
    long now = loop.nanos();
    long paused = Math.max(0, now - lastTickAt - LONGEST_TICK.toNanos());
    watches.values().forEach(watch -> watch.unchangedSince += paused);
    lastTickAt = now;
  }

  private CompletableFuture<?> record(List<Consumer<Draft>> changes) {
    var updates = new ArrayList<CompletableFuture<?>>();
    if (!changes.isEmpty()) {
      updates.add(cluster.update(draft -> changes.forEach(change -> change.accept(draft))));
    }
    if (Arrays.stream(Chore.values()).anyMatch(cluster.debts()::has)) {
      updates.add(cluster.recordDebts());
    }
    if (cluster.revisions().runningLow()) {
      updates.add(
          cluster
              .update(Draft::raiseTerm)
              .thenAccept(state -> cluster.revisions().enter(state.term())));
    }
    return Futures.all(updates);
  }

  private Optional<Consumer<Draft>> observe(
      Member member, ClusterState state, Optional<String> duplicate) {
    MemberWatch watch = watches.computeIfAbsent(member.id(), id -> newWatch());
    Link link = cluster.links().to(member.address());
    long incarnation = link.life();
    boolean trusted = member.holdsHeads() && member.life() == incarnation;
    if (incarnation != watch.incarnation || (watch.wasTrusted && !trusted)) {
      watch.incarnation = incarnation;
      watch.unchangedSince = loop.nanos();
    }
    noteTrust(watch, trusted);
    report(member, link, watch);
    reportDuplicate(member, duplicate, watch);
    if (incarnation != Link.DOWN && excludedAsUnfit(member, state)) {
      return member.condition() == Condition.OUT
          ? Optional.empty()
          : Optional.of(draft -> FenceRules.markOut(draft, member.id()));
    }
    if (incarnation == Link.DOWN || duplicate.isPresent()) {
      if (!mostOthersAnswer(member, state)) {
        watch.unchangedSince = loop.nanos(); // The proxy may be the one that is cut off.
      }
      Duration grace = member.leaving() ? LEAVING_GRACE : replaceAfter;
      return member.condition() != Condition.OUT && loop.passed(grace, watch.unchangedSince)
          ? Optional.of(draft -> FenceRules.markOut(draft, member.id()))
          : Optional.empty();
    }
    if (cluster.slowServers().isSetAsideByAny(member)) {
      return member.condition() != Condition.OUT
              && cluster.slowServers().staysSlow(member, replaceAfter)
          ? Optional.of(draft -> FenceRules.markOut(draft, member.id()))
          : Optional.empty();
    }
    // A proxy that cannot reach the server would only fence it again.
    return trusted
            || !loop.passed(watch.probation, watch.unchangedSince)
            || cluster.serverChecks().pending(member)
            || !cluster.othersSee(member, incarnation)
        ? Optional.empty()
        : Optional.of(draft -> FenceRules.admit(draft, member.id(), incarnation));
  }

  /** A server that is fenced again soon after its return waits longer each time. */
  private void noteTrust(MemberWatch watch, boolean trusted) {
    if (trusted && !watch.wasTrusted) {
      watch.admitted = true;
      watch.admittedAt = loop.nanos();
    } else if (!trusted && watch.wasTrusted) {
      Duration doubled = watch.probation.multipliedBy(2);
      watch.probation =
          watch.admitted && !loop.passed(FLAP_WINDOW, watch.admittedAt)
              ? Collections.min(List.of(doubled, LONGEST_PROBATION))
              : FIRST_PROBATION;
    }
    watch.wasTrusted = trusted;
  }

  private void report(Member member, Link link, MemberWatch watch) {
    boolean down = link.life() == Link.DOWN && !link.connecting() && link.defect().isEmpty();
    if (down && !watch.reportedDown && watch.downLogThrottle.allows(loop)) {
      watch.reportedDown = true;
      log.warn("server {} is unreachable: {}", member.name(), link.problem().orElse("no answer"));
    } else if (link.life() != Link.DOWN && watch.reportedDown) {
      watch.reportedDown = false;
      log.info("server {} answers again", member.name());
    }
  }

  private static void reportDuplicate(Member member, Optional<String> problem, MemberWatch watch) {
    if (problem.isPresent() && !watch.reportedDuplicate) {
      log.warn("server {} is not used: {}", member.name(), problem.get());
    }
    watch.reportedDuplicate = problem.isPresent();
  }

  /**
   * A server that will not list its items hides keys from every repair, so it is marked out at once
   * and its data is rebuilt on the others. If half of the servers are like that, or too few would
   * remain, they go on serving instead: the cache is worth more than its repairs.
   */
  private boolean excludedAsUnfit(Member member, ClusterState state) {
    ServerChecks checks = cluster.serverChecks();
    if (!checks.unfit(member)) {
      return false;
    }
    long unfit = state.members().stream().filter(checks::unfit).count();
    return member.leaving()
        || (2 * unfit < state.members().size()
            && (member.condition() == Condition.OUT
                || FenceRules.canSpareServer(state.rankings())));
  }

  private boolean mostOthersAnswer(Member member, ClusterState state) {
    List<Member> others =
        state.members().stream()
            .filter(other -> other.id() != member.id() && other.condition() != Condition.OUT)
            .toList();
    return 2 * others.stream().filter(cluster.links()::reaches).count() > others.size();
  }

  private MemberWatch newWatch() {
    var watch = new MemberWatch();
    watch.unchangedSince = loop.nanos();
    return watch;
  }
}
