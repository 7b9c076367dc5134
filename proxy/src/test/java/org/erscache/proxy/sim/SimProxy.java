package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.codec.Kernel;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Ledger;
import org.erscache.proxy.cluster.SoloLedger;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.command.Commands;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.engine.Core;
import org.erscache.proxy.engine.Environment;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.pack.PackSettings;
import org.erscache.proxy.peer.Router;
import org.erscache.proxy.shared.Owners;
import org.erscache.proxy.shared.SharedLedger;

/** One run of one proxy process: the real {@link Core} on simulated loops, network and disk. */
final class SimProxy {
  private static final long REPLY_TIMEOUT = 60 * SECOND;
  private static final long DRAIN_LIMIT = 3 * SECOND;

  /** What all proxies of a run share. */
  record Dependencies(
      SimRuntime runtime,
      RunConfig config,
      SimNetwork network,
      PeerNetwork peerNetwork,
      RequestHistory history) {}

  final SimProcess process;
  final SimDisk disk;
  final Core core;
  final Commands commands;

  // All null for a proxy that runs alone.
  final Address address;
  final SimZooKeeperClient zooKeeperClient;
  private final Owners owners;

  /** Whether it takes no more clients. */
  boolean leaving;

  private final SimRuntime runtime;
  private final PeerNetwork peerNetwork;
  private final Mutation mutation;
  private final List<SimLoop> loops = new ArrayList<>();
  private final Map<Integer, CompletableFuture<?>> unanswered = new LinkedHashMap<>();
  private int submitted;

  /** Starts a proxy: one of several if it has an {@code address}. */
  SimProxy(
      Dependencies dependencies, String name, SimDisk disk, Address address, PackSettings packing) {
    this.runtime = dependencies.runtime();
    this.peerNetwork = dependencies.peerNetwork();
    this.mutation = dependencies.network().mutation;
    this.disk = disk;
    this.address = address;
    process = new SimProcess(runtime, name);
    zooKeeperClient = address == null ? null : peerNetwork.zooKeeperClientOf(process);
    owners = address == null ? null : new Owners(address);
    for (int i = 0; i < dependencies.config().shards(); i++) {
      loops.add(new SimLoop(runtime, process));
    }
    var environment =
        new Environment(
            List.copyOf(loops),
            dependencies.network(),
            this::ledger,
            () -> new SimSpool(runtime, process, disk),
            task -> runtime.after(MILLI, task),
            Kernel.portable(),
            new SimAgents(runtime, dependencies.network(), process));
    core =
        Core.start(
            dependencies
                .config()
                .settings()
                .with(packing)
                .with(dependencies.network().oldPool.settings()),
            environment,
            new SimMeterRegistry(runtime, dependencies.network().evictions));
    core.cluster().watch((before, view) -> dependencies.network().oldPool.observe(view.state()));
    var executor = new RequestExecutor(runtime, dependencies.history(), process, core.cache());
    commands = address == null ? executor : join(executor);
    if (runtime.tracing()) {
      core.cluster()
          .watch(
              (before, view) ->
                  runtime.trace("%s has %s", name, TraceFormat.ofState(view.state())));
    }
    core.cluster().stopped().whenComplete((ignored, failure) -> exit(failure));
  }

  private Ledger ledger(Cluster cluster) {
    return address == null
        ? new SoloLedger(
            cluster,
            mutation == Mutation.FORGOTTEN_SUSPENSIONS
                ? new ForgetfulFolder(disk.openedBy(process))
                : disk.openedBy(process),
            runtime.random.split())
        : new SharedLedger(cluster, zooKeeperClient, owners, runtime.random.split());
  }

  private Commands join(RequestExecutor executor) {
    // The smaller pool holds seven commands, or one large value, so some have to wait.
    var forwardedCommands =
        new org.erscache.proxy.peer.Host(
            owners, executor, runtime.random.pick(List.of(64 << 10, 8 << 20)));
    peerNetwork.listen(
        address, new PeerNetwork.Endpoint(process, loops, forwardedCommands::guest, owners));
    process.owns =
        key -> {
          Tenure tenure = core.cluster().tenures().of(key.partition());
          return tenure != null && tenure.holds();
        };
    return new Router(
        owners, executor, List.copyOf(loops), loop -> peerNetwork.peerClientOf((SimLoop) loop));
  }

  boolean alive() {
    return !process.dead();
  }

  /** The state that it serves under, or null if it has none yet. */
  View view() {
    return core.cluster().opened() ? core.cluster().view() : null;
  }

  /**
   * Whether it serves its share of the keys, and knows that {@code proxies} in all serve theirs.
   */
  boolean serving(int proxies) {
    Cluster cluster = core.cluster();
    return cluster.ledger().serving()
        && (address == null || cluster.ledger().peers().size() == proxies)
        && cluster.company().outage().isEmpty()
        && !cluster.company().shifting();
  }

  /**
   * Makes a request on one of the loops, as a connection would. The answer comes outside all loops,
   * and is an error if the proxy dies first.
   */
  <T> CompletableFuture<T> submit(Object what, Function<Core, CompletableFuture<T>> request) {
    var answer = new CompletableFuture<T>();
    int number = submitted++;
    unanswered.put(number, answer);
    runtime
        .random
        .pick(loops)
        .execute(
            () ->
                Futures.start(() -> request.apply(core))
                    .whenComplete(
                        (value, failure) ->
                            runtime.after(
                                0,
                                () -> {
                                  unanswered.remove(number);
                                  if (failure == null) {
                                    answer.complete(value);
                                  } else {
                                    answer.completeExceptionally(Futures.cause(failure));
                                  }
                                })));
    runtime.watchdog(
        REPLY_TIMEOUT,
        answer,
        () -> {
          runtime.reportViolation(
              Violation.Kind.HUNG, "%s has not answered %s in a minute", process, what);
          answer.completeExceptionally(CacheException.unavailable("no answer"));
        });
    return answer;
  }

  boolean idle() {
    return unanswered.isEmpty();
  }

  void crash() {
    process.kill();
  }

  /** As on SIGTERM. */
  void stop() {
    submit("stop", Core::stop);
  }

  /** As on SIGTERM, once its own clients have their answers. */
  void leave() {
    leaving = true;
    runtime.when(this::idle, REPLY_TIMEOUT, this::stop);
  }

  private void exit(Throwable failure) {
    if (!alive()) {
      return;
    }
    runtime.trace("%s exits%s", process, failure == null ? "" : ": " + Futures.describe(failure));
    if (failure != null && (address != null || !(Futures.cause(failure) instanceof Refusal))) {
      runtime.reportException(process.toString(), failure);
    }
    if (address == null) {
      runtime.after(0, process::kill);
    } else { // The others hang up at their first tick after they have heard.
      runtime.after(
          100 * MILLI,
          () ->
              runtime.when(
                  () -> !peerNetwork.awaited(process, address), DRAIN_LIMIT, process::kill));
    }
  }

  /** When the process dies, tells {@code listener}, fails the open requests and stops the core. */
  void onDeath(Runnable listener) {
    process.onDeath(
        () -> {
          listener.run();
          var gone = CacheException.unavailable("the proxy has gone");
          List.copyOf(unanswered.values()).forEach(answer -> answer.completeExceptionally(gone));
          loops.get(0).after(0, () -> core.cluster().abandon(gone));
        });
  }

  @Override
  public String toString() {
    return process.toString();
  }
}
