package org.erscache.proxy.sim;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.peer.Answer;
import org.erscache.proxy.peer.Courier;
import org.erscache.proxy.peer.Host.Guest;

/** What lies between several proxies: ZooKeeper, and their lines to each other. */
final class Mesh {
  /** Where a proxy takes the others' errands. */
  record Port(Host host, List<SimLoop> loops, Supplier<Guest> guests) {}

  final SimZooKeeper zooKeeper;
  private final World world;
  private final SimNetwork network;
  private final Map<Address, Port> ports = new HashMap<>();
  private final List<SimLine> lines = new ArrayList<>();
  private final List<Host> loners = new ArrayList<>();

  Mesh(World world, SimNetwork network) {
    this.world = world;
    this.network = network;
    this.zooKeeper = new SimZooKeeper(world);
  }

  SimBoard boardOf(Host host) {
    return new SimBoard(world, network, zooKeeper, host);
  }

  void listen(Address address, Port port) {
    ports.put(address, port);
  }

  Courier courierOf(SimLoop loop) {
    var dialed = new HashMap<Address, SimLine>();
    return (to, errand) -> {
      SimLine line =
          dialed.compute(
              to, (same, old) -> old != null && old.open() ? old : dial(loop, ports.get(to)));
      return line == null
          ? CompletableFuture.completedFuture(new Answer.TurnedAway("cannot reach proxy " + to))
          : line.send(errand);
    };
  }

  boolean apart(Host one, Host other) {
    return loners.contains(one) || loners.contains(other);
  }

  /** Holds up a proxy's traffic with the others, until the result is run. */
  Runnable cutOff(Host host) {
    loners.add(host);
    return () -> loners.remove(host);
  }

  void resetLines() {
    lines.forEach(SimLine::close);
    lines.clear();
  }

  /** Whether some proxy waits for an answer from this one. */
  boolean awaited(Host host) {
    return lines.stream().anyMatch(line -> line.awaits(host));
  }

  private SimLine dial(SimLoop from, Port to) {
    if (from.host.dead() || to.host().dead() || to.host().paused() || apart(from.host, to.host())) {
      return null;
    }
    var line =
        new SimLine(world, network, this, from, world.dice.pick(to.loops()), to.guests().get());
    lines.add(line);
    return line;
  }
}
