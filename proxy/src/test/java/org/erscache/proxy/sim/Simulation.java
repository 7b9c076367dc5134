package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MICRO;
import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import io.netty.buffer.PoolArenaMetric;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocatorMetric;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.net.Transport;

/** One run: a stretch of faults and orders under load, then healing, then the final checks. */
final class Simulation {
  private static final long SETTLE_LIMIT = 120 * SECOND;

  /** What a seed came to. */
  record Outcome(long seed, List<Violation> violations, Map<String, Long> tally) {
    @Override
    public String toString() {
      return "seed " + seed + ": " + (violations.isEmpty() ? "passed" : violations.get(0));
    }
  }

  final World world;
  final Setup setup;
  final SimNetwork network;
  final Mesh mesh;
  final Excuses excuses;
  final Fleet fleet;
  final Clients clients;
  final Admin admin;
  private final Dice dice;
  private final History history;
  private final Faults faults;
  private final SharedFaults sharedFaults;
  private final Watch watch;

  private Simulation(World world, Setup setup, Mutation mutation) {
    this.world = world;
    dice = world.dice;
    this.setup = setup;
    network = new SimNetwork(world, setup, mutation);
    excuses = new Excuses(world, setup);
    history = new History(world, excuses);
    mesh = new Mesh(world, network);
    var around = new Proxy.Surroundings(world, setup, network, mesh, history);
    fleet = new Fleet(around, excuses);
    clients = new Clients(world, setup, fleet, history);
    faults = new Faults(world, setup, network, fleet, excuses);
    sharedFaults = new SharedFaults(around, fleet, excuses, faults);
    admin = new Admin(world, setup, network, fleet);
    watch = new Watch(world, setup, network, fleet, excuses, clients, admin);
  }

  /**
   * Runs a seed. It takes over the process's log and counts its buffers, so one runs at a time.
   *
   * @param trace told all that happens, or null
   */
  static Outcome run(long seed, Mutation mutation, Consumer<String> trace) {
    var world = new World(seed, trace);
    return run(world, Setup.draw(world.dice), mutation, Simulation::improvise);
  }

  /** Runs a script in place of random faults and orders, with the same checks. */
  static Outcome run(World world, Setup setup, Mutation mutation, Consumer<Simulation> script) {
    long buffers = liveBuffers();
    try (var log = new LogTap(world)) {
      var simulation = new Simulation(world, setup, mutation);
      simulation.watch.start();
      script.accept(simulation);
      simulation.finish();
      log.flush();
    }
    if (liveBuffers() > buffers) {
      world.violate(Violation.Kind.LEAK, "%d buffers were never released", liveBuffers() - buffers);
    }
    return new Outcome(world.seed, world.violations, world.tally);
  }

  private void improvise() {
    world.say("%s", setup);
    network.onListing =
        () -> {
          if (dice.chance(0.1)) {
            clients.burst();
          }
        };
    fleet.start();
    clients.start();
    world.run(dice.chance(0.1) ? dice.span(MICRO, 50 * MILLI) : SECOND);
    for (int steps = dice.between(3, 8); steps > 0; steps--) {
      step();
    }
  }

  private void finish() {
    clients.stop();
    if (settle()) {
      inspect();
    }
    fleet.retire();
    if (!world.runUntil(fleet::idle, 2 * SETTLE_LIMIT)) {
      world.violate(Violation.Kind.HUNG, "a request never ran its course");
    }
    fleet.alive().forEach(Proxy::crash);
    world.run(4 * SECOND);
    setup.keys().forEach(history::judge);
    world.count(fleet.shared() ? "seeds with several proxies" : "seeds with one proxy");
    world.count(excuses.pastM.overlap(0, world.now()) ? "seeds past m" : "seeds within m");
  }

  private void step() {
    switch (dice.between(0, 19)) {
      case 0, 1, 2, 3, 4, 5, 6 -> inTheThick(faults::strikeServers);
      case 7, 8, 9, 10 -> inTheThick(this::strikeProxy);
      case 11 -> inTheThick(dice.chance(0.5) ? faults::stallNetwork : clients::flush);
      case 12, 13, 14, 15 -> admin.changeScheme();
      case 16, 17 -> admin.changeMembers();
      default -> admin.meddle();
    }
    clients.burst();
    if (dice.chance(0.2)) {
      world.runUntil(watch::justSawOk, 8 * SECOND);
    } else {
      world.run(dice.span(MILLI, 3 * SECOND));
    }
  }

  private void strikeProxy() {
    if (fleet.alive().stream().anyMatch(proxy -> proxy.address != null)) {
      sharedFaults.strike();
    } else if (!fleet.shared()) {
      faults.strikeProxy();
    }
  }

  /** Most harm is done between two writes of one commit, so that is where most faults strike. */
  private void inTheThick(Runnable fault) {
    var struck = new CompletableFuture<Void>();
    network.afterWrites(dice.between(1, 15), () -> struck.complete(null));
    if (dice.chance(0.8)) {
      clients.burst();
    }
    world.runUntil(struck::isDone, dice.span(20 * MILLI, SECOND));
    fault.run();
  }

  /** Waits until the faults have healed and the cluster has nothing left to do. */
  private boolean settle() {
    long deadline = world.now() + SETTLE_LIMIT;
    while (world.now() < deadline) {
      if (excuses.calm() && fleet.view() != null) {
        admin.makeAmends();
      }
      if (world.runUntil(() -> watch.justSawOk() && atRest(), SECOND)) {
        return true;
      }
    }
    View view = fleet.view();
    world.violate(
        Violation.Kind.UNSETTLED,
        "%s; %s",
        watch.detail(),
        view == null ? "no state" : Story.ofState(view.state()));
    return false;
  }

  private boolean atRest() {
    return fleet.trustworthy()
        && fleet.serving()
        && clients.idle()
        && admin.owesNothing()
        && fleet.alive().stream().allMatch(Simulation::atRest);
  }

  private static boolean atRest(Proxy proxy) {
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

  private void inspect() {
    awaitDeletes();
    var audit = new Audit(world, network, fleet.view());
    for (Key key : setup.keys()) {
      audit.disorder(key).ifPresent(what -> world.violate(Violation.Kind.UNSETTLED, "%s", what));
    }
    if (reportGarbage(item -> !waitsForPeriodicSweep(item))) {
      scrub();
      // A value may have expired just after the scrub had passed it.
      if (reportGarbage(item -> !outlivesItsHead(item))) {
        scrub();
        reportGarbage(item -> true);
      }
    }
    world.runUntil(clients.readAll()::isDone, SETTLE_LIMIT);
  }

  private void scrub() {
    world.runUntil(admin.scrub()::isDone, SETTLE_LIMIT);
    settle();
    awaitDeletes();
  }

  /** Nobody else waits for them, and a server that was slow may not have read them yet. */
  private void awaitDeletes() {
    world.run(50 * MILLI);
    world.runUntil(network::drained, 2 * SECOND);
  }

  /** No proxy can know of a write that came after the last sweep, or of a head that has expired. */
  private boolean waitsForPeriodicSweep(Items.Stored stored) {
    return stored.late() || excuses.forgotten() || outlivesItsHead(stored);
  }

  private boolean outlivesItsHead(Items.Stored stored) {
    return Items.is('f', stored.name()) && history.mayLinger(Items.keyOf(stored.name()));
  }

  /** Reports the garbage that is {@code inexcusable}, and tells whether there is other. */
  private boolean reportGarbage(Predicate<Items.Stored> inexcusable) {
    var audit = new Audit(world, network, fleet.view());
    boolean other = false;
    for (Member member : audit.view().state().members()) {
      for (Items.Stored item : audit.garbage(member)) {
        if (inexcusable.test(item)) {
          world.violate(
              Violation.Kind.GARBAGE, "%s on %s", Story.ofItem(item.name()), member.name());
        } else {
          other = true;
        }
      }
    }
    return other;
  }

  private static long liveBuffers() {
    PooledByteBufAllocatorMetric pool = ((PooledByteBufAllocator) Transport.ALLOCATOR).metric();
    return Stream.concat(pool.directArenas().stream(), pool.heapArenas().stream())
        .mapToLong(PoolArenaMetric::numActiveAllocations)
        .sum();
  }
}
