package org.erscache.proxy.store;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Loop;

/**
 * The keys that requests have found incomplete, and those in doubt, repaired a few at a time.
 *
 * <p>Damage must be repaired: it counts against health, and what this queue cannot hold or finish
 * is left to a sweep. Eviction is the normal state of a full cache, so refilling what was evicted
 * is best effort: it waits for all damage, and is dropped if it does not fit or fails. The next
 * read of the value reports it again.
 */
final class RepairQueue {
  private static final int MAX_WAITING = 4096;
  private static final int MAX_EVICTED = 1024;
  private static final int MAX_RUNNING = 4;
  private static final int IN_DOUBT_PER_RETRY = 256;
  private static final Duration RETRY = Duration.ofMillis(250);

  private final Loop loop;
  private final Cluster cluster;
  private final Vitals vitals;
  private final InDoubtKeys inDoubt;
  private final HintedHandoff hints;
  private final BiFunction<KeyId, Goal, CompletableFuture<Visit>> repair;
  private final Set<KeyId> waiting = new LinkedHashSet<>();
  private final Set<KeyId> evicted = new LinkedHashSet<>();
  private int running;
  private int refilling;
  private volatile int backlog;

  RepairQueue(
      Loop loop,
      Cluster cluster,
      Vitals vitals,
      InDoubtKeys inDoubt,
      HintedHandoff hints,
      BiFunction<KeyId, Goal, CompletableFuture<Visit>> repair) {
    this.loop = loop;
    this.cluster = cluster;
    this.vitals = vitals;
    this.inDoubt = inDoubt;
    this.hints = hints;
    this.repair = repair;
    loop.repeat(RETRY, this::retryInDoubt);
  }

  /** Queues a key that is damaged or in doubt. Past the bound, it is left to a sweep. */
  void add(KeyId id) {
    if (waiting.size() >= MAX_WAITING) {
      leaveToSweep();
    } else if (waiting.add(id)) {
      backlog = waiting.size() + running;
      loop.execute(this::startRepairs);
    }
  }

  /**
   * Reports that a server answered without a head or fragment that it should have. A server that is
   * being repaired is ignored, because a sweep is already due for it. So is a key of another proxy,
   * which only an inspection reads here: its owner may have just deleted the item.
   */
  void reportMissing(KeyLock lock, int server) {
    Member member = lock.view().member(server);
    if (member == null || !isWorthReporting(lock, member)) {
      return;
    }
    if (vitals.mayHaveEvicted(member)) {
      refill(lock.id());
    } else {
      add(lock.id());
    }
  }

  /** The same for an item that a commit may have just deleted, so that it proves no damage. */
  void reportPerhapsDeleted(KeyLock lock, Member server) {
    if (isWorthReporting(lock, server)) {
      refill(lock.id());
    }
  }

  private boolean isWorthReporting(KeyLock lock, Member server) {
    return server.condition() == Member.Condition.SOUND
        && !cluster.tenures().withdrawn(lock.id().partition());
  }

  private void refill(KeyId id) {
    if (evicted.size() < MAX_EVICTED && evicted.add(id)) {
      loop.execute(this::startRepairs);
    }
  }

  /** The number of damaged keys not yet repaired. Safe on any thread. */
  int backlog() {
    return backlog;
  }

  private boolean retryInDoubt() {
    if (waiting.isEmpty()) {
      inDoubt.nextToRetry(IN_DOUBT_PER_RETRY).forEach(this::add);
    }
    return !cluster.stopped().isDone();
  }

  private void startRepairs() {
    while (running < MAX_RUNNING && !waiting.isEmpty()) {
      running++;
      KeyId id = removeFirst(waiting);
      repair.apply(id, Goal.VERIFY).thenAcceptAsync(visit -> finished(id, visit), loop);
    }
    while (running + refilling < MAX_RUNNING && !evicted.isEmpty()) {
      refilling++;
      repair.apply(removeFirst(evicted), Goal.REFILL).thenRunAsync(this::refilled, loop);
    }
    backlog = waiting.size() + running;
  }

  private static KeyId removeFirst(Set<KeyId> keys) {
    KeyId first = keys.iterator().next();
    keys.remove(first);
    return first;
  }

  private void refilled() {
    refilling--;
    startRepairs();
  }

  private void finished(KeyId id, Visit visit) {
    if (visit.obstacle().isPresent()) {
      leaveToSweep();
    } else {
      hints.repairOnReturn(visit.skipped(), id);
    }
    running--;
    startRepairs();
  }

  private void leaveToSweep() {
    cluster.debts().add(Chore.REPAIR_WHEN_WHOLE);
  }
}
