package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;

import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Status;

/**
 * An operator who polls the status. Hidden damage gets a scrub once things are calm; and an {@code
 * ok} is checked against the servers, then taken as leave for m more faults.
 */
final class Watch {
  private static final long PERIOD = 300 * MILLI;
  private static final long TAKEOVER_LIMIT = 10 * World.SECOND;
  private static final long NO_SCRUB = -1;

  private final World world;
  private final Setup setup;
  private final SimNetwork network;
  private final Fleet fleet;
  private final Excuses excuses;
  private final Clients clients;
  private final Admin admin;
  private final Set<Key> reported = new HashSet<>();
  private long scrubOrderedAt = NO_SCRUB;
  private long scrubId;
  private long okAt = -1;
  private String detail = "no proxy has answered";

  Watch(
      World world,
      Setup setup,
      SimNetwork network,
      Fleet fleet,
      Excuses excuses,
      Clients clients,
      Admin admin) {
    this.world = world;
    this.setup = setup;
    this.network = network;
    this.fleet = fleet;
    this.excuses = excuses;
    this.clients = clients;
    this.admin = admin;
  }

  void start() {
    world.after(
        PERIOD,
        () -> {
          checkTakeover();
          Proxy proxy = fleet.any();
          if (proxy != null && fleet.trustworthy()) {
            proxy.ask(
                "status", core -> core.operations().status().thenAccept(each -> read(proxy, each)));
          }
          start();
        });
  }

  /**
   * Whether the health is {@code ok} at this very moment, with no fault left to explain it away.
   */
  boolean justSawOk() {
    return okAt == world.now();
  }

  String detail() {
    return detail;
  }

  private void checkTakeover() {
    if (excuses.upset.isOpen()
        && !excuses.pastM.isOpen()
        && excuses.calm()
        && !fleet.retired()
        && world.now() - excuses.lastChange() > TAKEOVER_LIMIT) {
      world.violate(
          Violation.Kind.UNAVAILABLE,
          "at %s, long after the last fault, not every key is served: %s",
          World.show(world.now()),
          detail);
      excuses.serving();
    }
  }

  private void read(Proxy proxy, Status status) {
    if (!proxy.alive() || !fleet.trustworthy()) {
      return;
    }
    if (!status.detail().equals(detail)) {
      detail = status.detail();
      world.say("health %s: %s", status.health(), detail);
    }
    if (!status.ready()) {
      return;
    }
    if (fleet.serving()) {
      excuses.serving();
    }
    if (!excuses.calm() || network.straggling()) {
      return;
    }
    if (excuses.hiddenDamage()) {
      scrubAway(proxy.view().state());
    } else if (status.health() == Status.Health.OK) {
      var audit = new Audit(world, network, proxy.view());
      for (Key key : setup.keys()) {
        if (!clients.busyWith(key)) {
          audit
              .shortfall(key)
              .filter(what -> reported.add(key))
              .ifPresent(
                  what ->
                      world.violate(
                          Violation.Kind.FALSE_HEALTH, "at %s, %s", World.show(world.now()), what));
        }
      }
      excuses.recovered();
      okAt = world.now();
    }
  }

  /** Only a scrub that met no fault has seen everything. */
  private void scrubAway(ClusterState state) {
    if (scrubOrderedAt < excuses.lastChange()) {
      long ordered = world.now();
      scrubOrderedAt = ordered;
      scrubId = 0;
      admin
          .scrub()
          .thenAccept(
              report -> {
                if (scrubOrderedAt == ordered) {
                  scrubId = report == null ? 0 : Long.parseLong(report.id());
                  scrubOrderedAt = report == null ? NO_SCRUB : ordered;
                }
              });
      return;
    }
    Optional<Job> ended = state.job(scrubId).filter(job -> !job.active());
    if (ended.isPresent()) {
      scrubOrderedAt = NO_SCRUB;
      if (ended.get().state() == JobReport.State.DONE) {
        excuses.scrubbed();
      }
    }
  }
}
