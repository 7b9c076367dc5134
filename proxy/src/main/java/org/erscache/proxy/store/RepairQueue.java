package org.erscache.proxy.store;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.loop.Loop;

/** The keys in which reads have found damage, and those in doubt, repaired a few at a time. */
final class RepairQueue {
  private static final int MAX_WAITING = 4096;
  private static final int MAX_RUNNING = 4;
  private static final int DOUBTS_PER_RETRY = 256;
  private static final Duration RETRY = Duration.ofMillis(250);

  private final Loop loop;
  private final Cluster cluster;
  private final Doubts doubts;
  private final Function<KeyId, CompletableFuture<Visit>> repair;
  private final Set<KeyId> waiting = new LinkedHashSet<>();
  private int running;
  private volatile int backlog;

  RepairQueue(
      Loop loop, Cluster cluster, Doubts doubts, Function<KeyId, CompletableFuture<Visit>> repair) {
    this.loop = loop;
    this.cluster = cluster;
    this.doubts = doubts;
    this.repair = repair;
    loop.repeat(RETRY, this::retryDoubts);
  }

  /** Past the bound, the key is left to a sweep. */
  void add(KeyId id) {
    if (waiting.size() >= MAX_WAITING) {
      leaveToSweep();
    } else if (waiting.add(id)) {
      backlog = waiting.size() + running;
      loop.execute(this::pump);
    }
  }

  /** Safe on any thread. */
  int backlog() {
    return backlog;
  }

  private boolean retryDoubts() {
    if (waiting.isEmpty()) {
      doubts.some(DOUBTS_PER_RETRY).forEach(this::add);
    }
    return !cluster.stopped().isDone();
  }

  private void pump() {
    while (running < MAX_RUNNING && !waiting.isEmpty()) {
      KeyId id = waiting.iterator().next();
      waiting.remove(id);
      running++;
      repair.apply(id).thenAcceptAsync(this::finished, loop);
    }
    backlog = waiting.size() + running;
  }

  private void finished(Visit visit) {
    if (visit.obstacle().isPresent() || !visit.skipped().isEmpty()) {
      leaveToSweep();
    }
    running--;
    pump();
  }

  private void leaveToSweep() {
    cluster.debts().add(Chore.REPAIR_WHEN_WHOLE);
  }
}
