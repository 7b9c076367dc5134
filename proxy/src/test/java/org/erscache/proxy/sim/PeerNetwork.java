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
import org.erscache.proxy.shared.Owners;

/** What connects several proxies: ZooKeeper, and their connections to each other. */
final class PeerNetwork {
  /** Where a proxy accepts the commands that others forward. */
  record Endpoint(SimProcess process, List<SimLoop> loops, Supplier<Guest> guests, Owners owners) {}

  final SimZooKeeper zooKeeper;
  private final SimRuntime runtime;
  private final SimNetwork network;
  private final Map<Address, Endpoint> endpoints = new HashMap<>();
  private final List<PeerConnection> connections = new ArrayList<>();
  private final List<SimProcess> isolated = new ArrayList<>();

  PeerNetwork(SimRuntime runtime, SimNetwork network) {
    this.runtime = runtime;
    this.network = network;
    this.zooKeeper = new SimZooKeeper(runtime);
  }

  SimZooKeeperClient zooKeeperClientOf(SimProcess process) {
    return new SimZooKeeperClient(runtime, network, zooKeeper, process);
  }

  void listen(Address address, Endpoint port) {
    endpoints.put(address, port);
  }

  Courier peerClientOf(SimLoop loop) {
    var dialed = new HashMap<Address, PeerConnection>();
    return (to, forwarded) -> {
      PeerConnection connection =
          dialed.compute(
              to, (same, old) -> old != null && old.open() ? old : dial(loop, endpoints.get(to)));
      return connection == null
          ? CompletableFuture.completedFuture(new Answer.TurnedAway("cannot reach proxy " + to))
          : connection.send(forwarded);
    };
  }

  boolean partitioned(SimProcess one, SimProcess other) {
    return isolated.contains(one) || isolated.contains(other);
  }

  /** Holds up a proxy's traffic with the others, until the result is run. */
  Runnable cutOff(SimProcess process) {
    isolated.add(process);
    return () -> isolated.remove(process);
  }

  void resetConnections() {
    connections.forEach(PeerConnection::close);
    connections.clear();
  }

  /** Whether some proxy waits for an answer from this one, or has yet to hear that it has left. */
  boolean awaited(SimProcess process, Address address) {
    return connections.stream().anyMatch(connection -> connection.awaits(process))
        || endpoints.values().stream()
            .anyMatch(other -> !other.process().dead() && other.owners().peers().contains(address));
  }

  private PeerConnection dial(SimLoop from, Endpoint to) {
    if (from.process.dead()
        || to.process().dead()
        || to.process().paused()
        || partitioned(from.process, to.process())) {
      return null;
    }
    var connection =
        new PeerConnection(
            runtime, network, this, from, runtime.random.pick(to.loops()), to.guests().get());
    connections.add(connection);
    return connection;
  }
}
