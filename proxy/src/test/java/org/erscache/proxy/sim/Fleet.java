package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.View;

/** The proxies, and the supervisor that starts one whenever none is left. */
final class Fleet {
  private final World world;
  private final Setup setup;
  private final SimNetwork network;
  private final Excuses excuses;
  private final List<Proxy> started = new ArrayList<>();
  private final List<Proxy> alive = new ArrayList<>();
  private boolean retired;

  Fleet(World world, Setup setup, SimNetwork network, Excuses excuses) {
    this.world = world;
    this.setup = setup;
    this.network = network;
    this.excuses = excuses;
  }

  Proxy start(Disk disk) {
    var proxy = new Proxy(world, "p" + started.size(), setup, network, disk);
    world.say("%s starts", proxy);
    List<Proxy> earlier = alive();
    proxy
        .core
        .cluster()
        .watch((before, view) -> earlier.forEach(each -> each.host.superseded = true));
    started.add(proxy);
    alive.add(proxy);
    excuses.upset().run();
    proxy.onDeath(() -> bury(proxy));
    return proxy;
  }

  List<Proxy> alive() {
    return List.copyOf(alive);
  }

  /** A proxy to send a request to, or null while there is none. */
  Proxy any() {
    return alive.isEmpty() ? null : world.dice.pick(alive);
  }

  /** The proxy whose word on the cluster's health counts, or null while that is unclear. */
  Proxy spokesman() {
    return alive.size() == 1 && !alive.get(0).host.paused() ? alive.get(0) : null;
  }

  /** The latest state that any proxy has served under, or null. */
  View view() {
    return started.stream()
        .map(Proxy::view)
        .filter(Objects::nonNull)
        .max(Comparator.comparing(View::state, ClusterState.AGE))
        .orElse(null);
  }

  /** The machines that are members, as far as is known. */
  List<Server> members() {
    View view = view();
    return view == null
        ? network.servers.subList(0, setup.members())
        : view.state().members().stream().map(member -> network.at(member.address())).toList();
  }

  /** Stops the proxies for good. */
  void retire() {
    retired = true;
    alive().forEach(Proxy::stop);
  }

  /** Whether every request to any proxy, dead or alive, has run its course. */
  boolean idle() {
    return started.stream().allMatch(Proxy::idle);
  }

  private void bury(Proxy proxy) {
    alive.remove(proxy);
    excuses.upset().run();
    world.after(
        world.dice.span(MILLI, SECOND),
        () -> {
          if (alive.isEmpty() && !retired) {
            start(proxy.disk);
          }
        });
  }
}
