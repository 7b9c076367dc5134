package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Member;

/** Checks what the servers hold once a simulation has settled: redundancy, schemes and garbage. */
final class FinalAudit {
  private final Simulation sim;
  private final SimRuntime runtime;

  FinalAudit(Simulation sim) {
    this.sim = sim;
    this.runtime = sim.runtime;
  }

  void run() {
    sim.network.agentFaults = false; // A task that failed in a scrub would leave new garbage.
    awaitDeletes();
    finishTransitionsThatFaultsHid();
    StorageAudit audit = sim.audit(sim.supervisor.view());
    for (Key key : sim.config.keys()) {
      sim.healthMonitor.checkRedundancy(audit, key);
      audit
          .policyMismatch(key)
          .ifPresent(what -> runtime.reportViolation(Violation.Kind.UNSETTLED, "%s", what));
    }
    if (reportGarbage(item -> !waitsForPeriodicSweep(item))) {
      scrub();
      // A value may have expired just after the scrub had passed it.
      if (reportGarbage(item -> !outlivesItsHead(item))) {
        scrub();
        reportGarbage(item -> true);
      }
    }
    CompletableFuture<List<Operation>> reads = sim.clients.readAll();
    if (runtime.runUntil(reads::isDone, Simulation.CONVERGENCE_LIMIT)) {
      for (int i = 0; i < sim.config.keys().size(); i++) {
        sim.audit(sim.supervisor.view())
            .outdatedRecord(sim.config.keys().get(i), reads.join().get(i))
            .ifPresent(what -> runtime.reportViolation(Violation.Kind.STALE, "%s", what));
      }
    }
  }

  /** Past m faults, a transition may list no head of a key. An operator then runs it again. */
  private void finishTransitionsThatFaultsHid() {
    StorageAudit audit = sim.audit(sim.supervisor.view());
    if (sim.faultTracker.beyondTolerance.overlap(0, runtime.now())
        && sim.config.keys().stream().anyMatch(audit::hasOtherScheme)) {
      runtime.count("transitions repeated after more than m faults");
      sim.admin.repeatTransition();
      sim.awaitConvergence();
      awaitDeletes();
    }
  }

  private void scrub() {
    runtime.runUntil(sim.admin.scrub()::isDone, Simulation.CONVERGENCE_LIMIT);
    sim.awaitConvergence();
    awaitDeletes();
  }

  /** Nobody else waits for them, and a server that was slow may not have read them yet. */
  private void awaitDeletes() {
    runtime.run(50 * MILLI);
    runtime.runUntil(sim.network::drained, 2 * SECOND);
    // Health does not wait for the packer, which must not be caught halfway.
    if (!runtime.runUntil(
        () -> sim.network.noWriteFor(100 * MILLI) && sim.network.drained(), 30 * SECOND)) {
      runtime.reportViolation(Violation.Kind.UNSETTLED, "the proxies keep writing with no client");
    }
  }

  /** No proxy can know of a write that came after the last sweep, or of a head that has expired. */
  private boolean waitsForPeriodicSweep(ItemStore.StoredItem stored) {
    return stored.late() || sim.faultTracker.zooKeeperLostData() || outlivesItsHead(stored);
  }

  private boolean outlivesItsHead(ItemStore.StoredItem stored) {
    return ItemNames.isFragment(stored.name())
        && sim.history.fragmentsMayOutliveHead(ItemNames.keyOf(stored.name()));
  }

  /** Reports the garbage that is {@code forbidden}, and returns whether there is any other. */
  private boolean reportGarbage(Predicate<ItemStore.StoredItem> forbidden) {
    StorageAudit audit = sim.audit(sim.supervisor.view());
    boolean other = false;
    for (Member member : audit.view().state().members()) {
      for (ItemStore.StoredItem item : audit.garbage(member)) {
        if (forbidden.test(item)) {
          runtime.reportViolation(
              Violation.Kind.GARBAGE, "%s on %s", TraceFormat.ofItem(item.name()), member.name());
        } else {
          other = true;
        }
      }
    }
    return other;
  }
}
