package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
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
import org.erscache.proxy.peer.Router;
import org.erscache.proxy.shared.Owners;
import org.erscache.proxy.shared.SharedLedger;

/** One run of one proxy process: the real {@link Core} on simulated loops, network and disk. */
final class Proxy {
  private static final long ANSWER_LIMIT = 60 * SECOND;
  private static final long FAREWELL = 3 * SECOND;

  /** What all proxies of a run have around them. */
  record Surroundings(World world, Setup setup, SimNetwork network, Mesh mesh, History history) {}

  final Host host;
  final Disk disk;
  final Core core;
  final Commands commands;

  // All null for a proxy that runs alone.
  final Address address;
  final SimBoard board;
  private final Owners owners;

  /** Whether it takes no more clients. */
  boolean leaving;

  private final World world;
  private final Mesh mesh;
  private final List<SimLoop> loops = new ArrayList<>();
  private final Map<Integer, CompletableFuture<?>> unanswered = new LinkedHashMap<>();
  private int asked;

  /** Starts a proxy: one of several if it has an {@code address}. */
  Proxy(Surroundings around, String name, Disk disk, Address address) {
    this.world = around.world();
    this.mesh = around.mesh();
    this.disk = disk;
    this.address = address;
    host = new Host(world, name);
    board = address == null ? null : mesh.boardOf(host);
    owners = address == null ? null : new Owners(address);
    for (int i = 0; i < around.setup().shards(); i++) {
      loops.add(new SimLoop(world, host));
    }
    var environment =
        new Environment(
            List.copyOf(loops),
            around.network(),
            this::ledger,
            () -> new SimSpool(world, host, disk),
            task -> world.after(MILLI, task),
            Kernel.portable(),
            new SimAgents(world, around.network(), host));
    core = Core.start(around.setup().settings(), environment, new CompositeMeterRegistry());
    var clerk = new Clerk(around.history(), host, core.store());
    commands = address == null ? clerk : join(clerk);
    if (world.tracing()) {
      core.cluster()
          .watch((before, view) -> world.say("%s has %s", name, Story.ofState(view.state())));
    }
    core.cluster().stopped().whenComplete((ignored, failure) -> exit(failure));
  }

  private Ledger ledger(Cluster cluster) {
    return address == null
        ? new SoloLedger(cluster, disk.openedBy(host), world.dice.split())
        : new SharedLedger(cluster, board, owners, world.dice.split());
  }

  private Commands join(Clerk clerk) {
    // The smaller pool holds seven errands, or one large value, so some have to wait.
    var errands =
        new org.erscache.proxy.peer.Host(
            owners, clerk, world.dice.pick(List.of(64 << 10, 8 << 20)));
    mesh.listen(address, new Mesh.Port(host, loops, errands::guest));
    host.owns =
        key -> {
          Tenure tenure = core.cluster().tenures().of(key.partition());
          return tenure != null && tenure.holds();
        };
    return new Router(owners, clerk, List.copyOf(loops), loop -> mesh.courierOf((SimLoop) loop));
  }

  boolean alive() {
    return !host.dead();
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
  <T> CompletableFuture<T> ask(Object what, Function<Core, CompletableFuture<T>> request) {
    var answer = new CompletableFuture<T>();
    int number = asked++;
    unanswered.put(number, answer);
    world
        .dice
        .pick(loops)
        .execute(
            () ->
                Futures.start(() -> request.apply(core))
                    .whenComplete(
                        (value, failure) ->
                            world.after(
                                0,
                                () -> {
                                  unanswered.remove(number);
                                  if (failure == null) {
                                    answer.complete(value);
                                  } else {
                                    answer.completeExceptionally(Futures.cause(failure));
                                  }
                                })));
    world.watchdog(
        ANSWER_LIMIT,
        answer,
        () -> {
          world.violate(Violation.Kind.HUNG, "%s has not answered %s in a minute", host, what);
          answer.completeExceptionally(CacheException.unavailable("no answer"));
        });
    return answer;
  }

  boolean idle() {
    return unanswered.isEmpty();
  }

  void crash() {
    host.kill();
  }

  /** As on SIGTERM. */
  void stop() {
    ask("stop", Core::stop);
  }

  /** As on SIGTERM, once its own clients have their answers. */
  void leave() {
    leaving = true;
    world.when(this::idle, ANSWER_LIMIT, this::stop);
  }

  private void exit(Throwable failure) {
    if (!alive()) {
      return;
    }
    world.say("%s exits%s", host, failure == null ? "" : ": " + Futures.describe(failure));
    if (failure != null && (address != null || !(Futures.cause(failure) instanceof Refusal))) {
      world.thrown(host.toString(), failure);
    }
    if (address == null) {
      world.after(0, host::kill);
    } else { // The others hang up at their first tick after they have heard.
      world.after(100 * MILLI, () -> world.when(() -> !mesh.awaited(host), FAREWELL, host::kill));
    }
  }

  /** Tells {@code mourner} of its death, then the clients. What is left of it then winds down. */
  void onDeath(Runnable mourner) {
    host.onDeath(
        () -> {
          mourner.run();
          var gone = CacheException.unavailable("the proxy has gone");
          List.copyOf(unanswered.values()).forEach(answer -> answer.completeExceptionally(gone));
          loops.get(0).after(0, () -> core.cluster().abandon(gone));
        });
  }

  @Override
  public String toString() {
    return host.toString();
  }
}
