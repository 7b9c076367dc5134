package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;

import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Status;

/**
 * Polls the status as an operator would. It starts a scrub after undetected damage, once no fault
 * is active. It checks each {@code ok} against the servers, and then permits m more faults.
 */
final class HealthMonitor {
  private static final long PERIOD = 300 * MILLI;
  private static final long TAKEOVER_LIMIT = 10 * SimRuntime.SECOND;
  private static final long NO_SCRUB = -1;
  private static final int KEYS_PER_AUDIT = 8;

  private final SimRuntime runtime;
  private final RunConfig config;
  private final SimNetwork network;
  private final ProxySupervisor supervisor;
  private final FaultTracker faultTracker;
  private final ClientWorkload clients;
  private final AdminClient admin;
  private final Function<View, StorageAudit> audits;
  private final Set<Key> reported = new HashSet<>();
  private long scrubRequestedAt = NO_SCRUB;
  private long scrubId;
  private int nextKeyToAudit;
  private long okAt = -1;
  private String detail = "no proxy has answered";

  HealthMonitor(
      SimRuntime runtime,
      RunConfig config,
      SimNetwork network,
      ProxySupervisor supervisor,
      FaultTracker faultTracker,
      ClientWorkload clients,
      AdminClient admin,
      Function<View, StorageAudit> audits) {
    this.audits = audits;
    this.runtime = runtime;
    this.config = config;
    this.network = network;
    this.supervisor = supervisor;
    this.faultTracker = faultTracker;
    this.clients = clients;
    this.admin = admin;
  }

  void start() {
    runtime.after(
        PERIOD,
        () -> {
          checkTakeover();
          SimProxy proxy = supervisor.any();
          if (proxy != null && supervisor.healthIsReliable()) {
            proxy.submit(
                "status",
                core -> core.operations().status().thenAccept(each -> checkStatus(proxy, each)));
          }
          start();
        });
  }

  /** Whether health was reported as {@code ok} at this instant, with no fault active. */
  boolean healthJustReportedOk() {
    return okAt == runtime.now();
  }

  String detail() {
    return detail;
  }

  /** Call only when health is {@code ok}. */
  void checkRedundancy(StorageAudit audit, Key key) {
    if (!clients.hasRequestInFlight(key)) {
      audit
          .missingRedundancy(key)
          .filter(what -> reported.add(key))
          .ifPresent(
              what ->
                  runtime.reportViolation(
                      Violation.Kind.FALSE_HEALTH,
                      "at %s, %s",
                      SimRuntime.formatTime(runtime.now()),
                      what));
    }
  }

  private void checkTakeover() {
    if (faultTracker.proxyOutage.isOpen()
        && !faultTracker.beyondTolerance.isOpen()
        && faultTracker.quiescent()
        && !supervisor.shuttingDown()
        && runtime.now() - faultTracker.lastChange() > TAKEOVER_LIMIT) {
      runtime.reportViolation(
          Violation.Kind.UNAVAILABLE,
          "at %s, long after the last fault, not every key is served: %s",
          SimRuntime.formatTime(runtime.now()),
          detail);
      faultTracker.noteServing();
    }
  }

  private void checkStatus(SimProxy proxy, Status status) {
    if (!proxy.alive() || !supervisor.healthIsReliable()) {
      return;
    }
    if (!status.detail().equals(detail)) {
      detail = status.detail();
      runtime.trace("health %s: %s", status.health(), detail);
    }
    if (!status.ready()) {
      return;
    }
    // Until the others have missed a dead proxy's heartbeats, they cannot know what it left undone.
    if (!supervisor.serving()) {
      return;
    }
    faultTracker.noteServing();
    faultTracker.noteCatchUps(
        server -> !network.hasLateRequests(server) && isUpForEveryProxy(server));
    if (!faultTracker.quiescent() || network.hasLateRequests()) {
      return;
    }
    if (faultTracker.undetectedDamage()) {
      driveScrub(proxy.view().state());
    } else if (status.health() == Status.Health.OK) {
      for (int i = 0; i < Math.min(KEYS_PER_AUDIT, config.keys().size()); i++) {
        checkRedundancy(
            audits.apply(proxy.view()), config.keys().get(nextKeyToAudit++ % config.keys().size()));
      }
      faultTracker.noteRecovery();
      checkZoneSurvival(proxy.view(), status);
      okAt = runtime.now();
    }
  }

  /** While health is {@code ok}, a cluster survives the loss of a zone exactly if it has zones. */
  private void checkZoneSurvival(View view, Status status) {
    if (status.survivesZoneLoss() != view.state().ranking().zoned()) {
      runtime.reportViolation(
          Violation.Kind.FALSE_HEALTH, "survivesZoneLoss is %s", status.survivesZoneLoss());
    }
    faultTracker.noteZoneLossSurvivable(status.survivesZoneLoss());
  }

  /** Whether each proxy's status would show the server as up. */
  private boolean isUpForEveryProxy(SimServer server) {
    return supervisor.alive().stream()
        .allMatch(
            proxy ->
                proxy.view() != null
                    && proxy.view().state().members().stream()
                        .anyMatch(
                            member ->
                                member.address().equals(server.spec.address())
                                    && member.condition() == Member.Condition.SOUND
                                    && !member.suspended()
                                    && proxy.core.store().hints(member) == 0
                                    && !proxy.core.cluster().slowServers().isSetAside(member)
                                    && proxy.core.cluster().lifeSeen(member) == member.life()));
  }

  /** Only a scrub that met no fault has seen everything. */
  private void driveScrub(ClusterState state) {
    if (scrubRequestedAt < faultTracker.lastChange()) {
      long requestedAt = runtime.now();
      scrubRequestedAt = requestedAt;
      scrubId = 0;
      admin
          .scrub()
          .thenAccept(
              report -> {
                if (scrubRequestedAt == requestedAt) {
                  scrubId = report == null ? 0 : Long.parseLong(report.id());
                  scrubRequestedAt = report == null ? NO_SCRUB : requestedAt;
                }
              });
      return;
    }
    Optional<Job> ended = state.job(scrubId).filter(job -> !job.active());
    if (ended.isPresent()) {
      scrubRequestedAt = NO_SCRUB;
      if (ended.get().state() == JobReport.State.DONE && ended.get().skipped().isEmpty()) {
        faultTracker.noteScrubDone();
      }
    }
  }
}
