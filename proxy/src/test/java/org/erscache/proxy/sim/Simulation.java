package org.erscache.proxy.sim;

import static java.util.stream.Collectors.joining;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import io.netty.buffer.PoolArenaMetric;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocatorMetric;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.net.Transport;

/** One run: faults and admin requests under load, then recovery, then the final checks. */
final class Simulation {
  static final long CONVERGENCE_LIMIT = 120 * SECOND;

  /** The result of one seed. Its text has the first violation of each kind. */
  record Outcome(long seed, List<Violation> violations, Map<String, Long> counters) {
    @Override
    public String toString() {
      var kinds = EnumSet.noneOf(Violation.Kind.class);
      return violations.isEmpty()
          ? "seed " + seed + ": passed"
          : violations.stream()
              .filter(violation -> kinds.add(violation.kind()))
              .map(violation -> "seed " + seed + ": " + violation)
              .collect(joining("\n"));
    }
  }

  final SimRuntime runtime;
  final RunConfig config;
  final SimNetwork network;
  final PeerNetwork peerNetwork;
  final FaultTracker faultTracker;
  final ProxySupervisor supervisor;
  final ClientWorkload clients;
  final AdminClient admin;
  final FaultInjector faultInjector;
  private final SeededRandom random;
  final RequestHistory history;
  private final EvictionTracker evictions;
  private final MultiProxyFaultInjector multiProxyFaultInjector;
  final HealthMonitor healthMonitor;
  private final PackWorkload packWorkload;
  private final ZoneFaults zoneFaults;

  private Simulation(SimRuntime runtime, RunConfig config, Mutation mutation) {
    this.runtime = runtime;
    random = runtime.random;
    this.config = config;
    faultTracker = new FaultTracker(runtime, config);
    evictions = new EvictionTracker(runtime, faultTracker);
    network = new SimNetwork(runtime, config, mutation, evictions);
    history = new RequestHistory(runtime, faultTracker, network.oldPool);
    peerNetwork = new PeerNetwork(runtime, network);
    var dependencies = new SimProxy.Dependencies(runtime, config, network, peerNetwork, history);
    supervisor = new ProxySupervisor(dependencies, faultTracker);
    clients = new ClientWorkload(runtime, config, supervisor, history);
    packWorkload = new PackWorkload(runtime, config, clients, evictions.packs);
    faultInjector = new FaultInjector(runtime, config, network, supervisor, faultTracker);
    multiProxyFaultInjector =
        new MultiProxyFaultInjector(dependencies, supervisor, faultTracker, faultInjector);
    zoneFaults = new ZoneFaults(runtime, config, supervisor, faultTracker, faultInjector);
    admin = new AdminClient(runtime, config, network, supervisor);
    healthMonitor =
        new HealthMonitor(
            runtime, config, network, supervisor, faultTracker, clients, admin, this::audit);
  }

  /**
   * Runs a seed. It takes over the process's log and counts its buffers, so one runs at a time.
   *
   * @param trace receives every event, or null
   */
  static Outcome run(long seed, Mutation mutation, Consumer<String> trace) {
    var runtime = new SimRuntime(seed, trace);
    return run(runtime, RunConfig.draw(runtime.random), mutation, Simulation::runRandomSteps);
  }

  /** As {@link #run}, but the keys begin in an old pool, from which the cluster warms up. */
  static Outcome runWithWarmUp(long seed, Mutation mutation, Consumer<String> trace) {
    var runtime = new SimRuntime(seed, trace);
    RunConfig config = RunConfig.draw(runtime.random);
    return run(
        runtime,
        config,
        mutation,
        simulation -> {
          simulation.network.oldPool.fill(config.keys(), simulation.history);
          simulation.runRandomSteps();
        });
  }

  /** Runs a script in place of random faults and admin requests, with the same checks. */
  static Outcome run(
      SimRuntime runtime, RunConfig config, Mutation mutation, Consumer<Simulation> script) {
    long buffers = liveBuffers();
    try (var log = new LogCapture(runtime)) {
      var simulation = new Simulation(runtime, config, mutation);
      simulation.healthMonitor.start();
      script.accept(simulation);
      simulation.finish();
      log.flush();
    }
    if (liveBuffers() > buffers) {
      runtime.reportViolation(
          Violation.Kind.LEAK, "%d buffers were never released", liveBuffers() - buffers);
    }
    return new Outcome(runtime.seed, runtime.violations, runtime.counters);
  }

  private void runRandomSteps() {
    runtime.trace("%s", config);
    network.onListing =
        () -> {
          if (random.chance(0.1)) {
            clients.burst();
          }
        };
    supervisor.laterPacking = () -> config.packs().drawLaterSettings(random);
    supervisor.start();
    if (config.fullServers()) {
      runWithOnlyEviction(this::fillAndLoad);
    } else if (!network.oldPool.exists()) {
      if (random.chance(0.15) && awaitConvergence()) {
        runtime.runUntil(clients.lookAside()::isDone, CONVERGENCE_LIMIT);
        runtime.count("seeds that begin with fills");
      }
      clients.writeAll();
    }
    if (config.zoned() && random.chance(0.25)) {
      zoneFaults.reassign(this::awaitConvergence);
    }
    clients.scheduleBursts();
    packWorkload.start();
    runtime.run(random.chance(0.1) ? random.logUniform(MICRO, 50 * MILLI) : SECOND);
    for (int steps = random.between(3, 8); steps > 0; steps--) {
      step();
    }
  }

  /** Waits for the cluster to converge, then checks that it stays so while {@code load} runs. */
  void runWithOnlyEviction(Runnable load) {
    if (awaitConvergence()) {
      var check = new FalseAlarmCheck(runtime, supervisor, evictions);
      clients.onReply =
          () -> {
            if (random.chance(0.2)) {
              check.run();
            }
          };
      network.agentFaults = false;
      load.run();
      network.agentFaults = true;
      clients.onReply = () -> {};
      runtime.runUntil(check.run()::isDone, SECOND);
    }
  }

  private void fillAndLoad() {
    runtime.runUntil(clients.fill()::isDone, CONVERGENCE_LIMIT);
    // These servers fill in less time than lies between two polls of their statistics.
    runtime.run(SECOND);
    for (int bursts = random.between(2, 6); bursts > 0; bursts--) {
      clients.burst();
      runtime.runUntil(clients::idle, CONVERGENCE_LIMIT);
      runtime.run(random.upTo(SECOND));
    }
  }

  private void finish() {
    clients.stop();
    if (awaitConvergence()) {
      new FinalAudit(this).run();
    }
    supervisor.shutDown();
    if (!runtime.runUntil(supervisor::idle, 2 * CONVERGENCE_LIMIT)) {
      runtime.reportViolation(Violation.Kind.HUNG, "a request never completed");
    }
    supervisor.alive().forEach(SimProxy::crash);
    runtime.run(4 * SECOND);
    var verifier = new HistoryVerifier(runtime, faultTracker, evictions, network.oldPool);
    config.keys().forEach(key -> verifier.verify(key, history.operationsOn(key)));
    if (config.fullServers()) {
      runtime.count("seeds with full servers");
    }
    if (!evictions.packs.slots().isEmpty()) {
      runtime.count("seeds with pack levels: " + supervisor.view().packLayout().levels());
    }
    runtime.count(supervisor.shared() ? "seeds with several proxies" : "seeds with one proxy");
    runtime.count(
        faultTracker.beyondTolerance.overlap(0, runtime.now()) ? "seeds past m" : "seeds within m");
  }

  private void step() {
    if (network.oldPool.exists() && random.chance(0.1)) {
      network.oldPool.injectFault();
    }
    if (config.packs().enabled() && random.chance(0.7)) {
      packWorkload.writeBatch();
      if (random.chance(0.4) && packWorkload.runUntilCompaction()) {
        injectProxyFault();
        // The next owner is asked at once, before it has looked for records that are live twice.
        runtime.runUntil(() -> !supervisor.open().isEmpty(), SECOND);
        packWorkload.writeBatch();
      }
    }
    switch (random.between(0, 19)) {
      case 0, 1, 2, 3, 4, 5, 6 ->
          duringCommit(
              config.zoned() && random.chance(0.7)
                  ? zoneFaults::loseZone
                  : faultInjector::injectServerFaults);
      case 7, 8, 9, 10 -> duringCommit(this::injectProxyFault);
      case 11 -> duringCommit(random.chance(0.5) ? faultInjector::stallNetwork : clients::flush);
      case 12, 13, 14, 15 -> {
        packWorkload.awaitPacks();
        admin.changeScheme();
      }
      case 16, 17 -> admin.changeMembers();
      default -> admin.controlJob();
    }
    clients.burst();
    if (random.chance(0.2)) {
      runtime.runUntil(healthMonitor::healthJustReportedOk, 8 * SECOND);
    } else {
      runtime.run(random.logUniform(MILLI, 3 * SECOND));
    }
  }

  private void injectProxyFault() {
    if (supervisor.alive().stream().anyMatch(proxy -> proxy.address != null)) {
      multiProxyFaultInjector.inject();
    } else if (!supervisor.shared()) {
      faultInjector.injectProxyFault();
    }
  }

  /** A fault is most dangerous between two writes of one commit, so most are injected there. */
  private void duringCommit(Runnable fault) {
    if (config.packs().enabled() && random.chance(0.6) && packWorkload.runUntilPackCommit()) {
      runtime.count("faults at a pack's commit");
      fault.run();
      return;
    }
    var triggered = new CompletableFuture<Void>();
    network.afterWrites(random.between(1, 15), () -> triggered.complete(null));
    if (random.chance(0.8)) {
      clients.burst();
    }
    runtime.runUntil(triggered::isDone, random.logUniform(20 * MILLI, SECOND));
    fault.run();
  }

  /** Waits until the faults have ended and the cluster has nothing left to do. */
  boolean awaitConvergence() {
    long deadline = runtime.now() + CONVERGENCE_LIMIT;
    while (runtime.now() < deadline) {
      if (faultTracker.quiescent() && supervisor.view() != null) {
        admin.resumeInterruptedWork();
      }
      if (runtime.runUntil(() -> healthMonitor.healthJustReportedOk() && converged(), SECOND)) {
        return true;
      }
    }
    View view = supervisor.view();
    runtime.reportViolation(
        Violation.Kind.UNSETTLED,
        "%s; %s",
        healthMonitor.detail(),
        view == null ? "no state" : TraceFormat.ofState(view.state()));
    return false;
  }

  private boolean converged() {
    return supervisor.healthIsReliable()
        && supervisor.serving()
        && clients.idle()
        && admin.idle()
        && supervisor.alive().stream().allMatch(Simulation::converged);
  }

  private static boolean converged(SimProxy proxy) {
    if (proxy.leaving) {
      return false;
    }
    ClusterState state = proxy.view().state();
    return state.chores().isEmpty()
        && state.flushes().dueAt() == 0
        && Arrays.stream(Chore.values()).noneMatch(proxy.core.cluster().debts()::has)
        && state.jobs().stream().noneMatch(Job::active)
        && state.members().stream().noneMatch(Member::leaving);
  }

  StorageAudit audit(View view) {
    return new StorageAudit(runtime, network, history, evictions, view);
  }

  private static long liveBuffers() {
    PooledByteBufAllocatorMetric pool = ((PooledByteBufAllocator) Transport.ALLOCATOR).metric();
    return Stream.concat(pool.directArenas().stream(), pool.heapArenas().stream())
        .mapToLong(PoolArenaMetric::numActiveAllocations)
        .sum();
  }
}
