package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.net.Address;

/** The proxies, and the supervisor that replaces those that die. */
final class Fleet {
  private final Proxy.Surroundings around;
  private final World world;
  private final Setup setup;
  private final SimNetwork network;
  private final Excuses excuses;
  private final List<Proxy> started = new ArrayList<>();
  private final List<Proxy> alive = new ArrayList<>();
  private boolean shared;
  private boolean retired;

  Fleet(Proxy.Surroundings around, Excuses excuses) {
    this.around = around;
    this.world = around.world();
    this.setup = around.setup();
    this.network = around.network();
    this.excuses = excuses;
  }

  /** Starts the first proxies. Some clusters that will have several begin with one alone. */
  void start() {
    if (setup.proxies() == 1 || world.dice.chance(0.2)) {
      startAlone(new Disk(world));
    } else {
      startTogether();
    }
  }

  /** From now on, proxies are started on ZooKeeper. */
  void share() {
    shared = true;
  }

  boolean shared() {
    return shared;
  }

  Proxy startAlone(Disk disk) {
    List<Proxy> earlier = alive();
    Proxy proxy = launch(disk, null);
    proxy
        .core
        .cluster()
        .watch((before, view) -> earlier.forEach(each -> each.host.superseded = true));
    excuses.upset().run();
    return proxy;
  }

  /** Starts one more of several proxies, at a new address. */
  Proxy join() {
    return launch(new Disk(world), new Address("p" + started.size(), 11290));
  }

  List<Proxy> alive() {
    return List.copyOf(alive);
  }

  /** The proxies that take clients. */
  List<Proxy> open() {
    return alive.stream().filter(proxy -> !proxy.leaving).toList();
  }

  /** A proxy to send a request to, or null while there is none. */
  Proxy any() {
    List<Proxy> open = open();
    return open.isEmpty() ? null : world.dice.pick(open);
  }

  /** Whether every key has an owner that serves it. */
  boolean serving() {
    return alive.stream().allMatch(proxy -> proxy.serving(alive.size()));
  }

  /** Whether any proxy's word on the cluster's health counts. */
  boolean trustworthy() {
    return (shared ? !alive.isEmpty() : alive.size() == 1)
        && alive.stream().noneMatch(proxy -> proxy.host.paused());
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

  boolean retired() {
    return retired;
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

  void startTogether() {
    share();
    for (int i = 0; i < setup.proxies(); i++) {
      join();
    }
    excuses.upset().run();
  }

  private Proxy launch(Disk disk, Address address) {
    var proxy = new Proxy(around, "p" + started.size(), disk, address);
    world.say("%s starts%s", proxy, address == null ? "" : " as " + address);
    started.add(proxy);
    alive.add(proxy);
    proxy.onDeath(() -> bury(proxy));
    return proxy;
  }

  private void bury(Proxy proxy) {
    alive.remove(proxy);
    if (!proxy.leaving || open().isEmpty()) {
      excuses.upset().run();
    }
    world.after(
        world.dice.span(MILLI, alive.isEmpty() ? SECOND : 8 * SECOND), () -> replace(proxy));
  }

  private void replace(Proxy dead) {
    if (retired) {
      return;
    }
    if (dead.address == null) {
      if (alive.isEmpty() && shared) {
        startTogether();
      } else if (alive.isEmpty()) {
        startAlone(dead.disk);
      }
    } else if (alive.isEmpty() || (alive.size() < setup.proxies() && world.dice.chance(0.7))) {
      if (open().isEmpty()) {
        excuses.upset().run();
      }
      if (world.dice.chance(0.7)) {
        launch(dead.disk, dead.address);
      } else {
        join();
      }
    }
  }
}
