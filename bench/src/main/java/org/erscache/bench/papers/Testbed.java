package org.erscache.bench.papers;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.erscache.bench.experiment.Lab;
import org.erscache.bench.experiment.Median;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Operation;
import org.erscache.bench.rig.Launcher;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Proxy;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.rig.Wire;
import org.erscache.bench.units.Bandwidth;
import org.erscache.proxy.net.Address;

/**
 * A cluster whose traffic crosses modelled links, reused from trial to trial.
 *
 * <p>It holds one set of values at a time, since a job reads the head of every stored value and
 * others would add to its bytes and time. Links are limited only while something is being timed.
 */
final class Testbed {
  /** Which links are limited. */
  enum Bottleneck {
    PROXY("the proxy's link"),
    NODES("a link for each node"),
    GATEWAY("one gateway");

    private final String label;

    Bottleneck(String label) {
      this.label = label;
    }

    @Override
    public String toString() {
      return label;
    }
  }

  /**
   * What a transition took. Bytes are as counted on the links, for each byte of value.
   *
   * @param read what reached the proxy from the servers
   * @param written what the proxy sent to them
   * @param moved everything, the agents' traffic included
   */
  record Cost(double seconds, double read, double written, double moved) {
    /** The median of each figure. */
    static Cost typical(List<Cost> rounds) {
      return new Cost(
          Median.of(rounds.stream().mapToDouble(Cost::seconds)),
          Median.of(rounds.stream().mapToDouble(Cost::read)),
          Median.of(rounds.stream().mapToDouble(Cost::written)),
          Median.of(rounds.stream().mapToDouble(Cost::moved)));
    }

    double percentFasterThan(Cost other) {
      return 100 * (1 - seconds / other.seconds);
    }
  }

  private final Lab lab;
  private final Wire gateway = new Wire();
  private final Wire toProxy = new Wire();
  private final Wire fromProxy = new Wire();
  private final List<Wire> nodes = new ArrayList<>();
  private final Proxy proxy;

  Testbed(Lab lab, Rig rig, int size, boolean withAgents) throws IOException {
    this.lab = lab;
    lab.progress().step("starting " + size + " servers" + (withAgents ? " and their agents" : ""));
    List<Memcached> servers = Memcached.start(rig, size);
    List<Address> agents = withAgents ? lab.launcher().agents(rig, servers) : List.of();
    List<Address> linkedServers = new ArrayList<>();
    List<Address> linkedAgents = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      var in = new Wire();
      var out = new Wire();
      nodes.addAll(List.of(in, out));
      Address server = servers.get(i).address();
      linkedServers.add(
          rig.relay(server, List.of(fromProxy, gateway, in), List.of(out, gateway, toProxy)));
      if (withAgents) {
        linkedAgents.add(rig.relay(agents.get(i), List.of(gateway, in), List.of(out, gateway)));
      }
    }
    var options = new ArrayList<>(List.of("--cache-size", "0", "--inline-below", "0"));
    // On a slow link a reply can queue for longer than the default timeout.
    options.addAll(List.of("--job-rate", "0", "--server-timeout", "10s"));
    if (withAgents) {
      options.addAll(List.of("--agents", Launcher.list(linkedAgents)));
    }
    proxy = lab.launcher().serve(rig, linkedServers, "copies-2", options.toArray(String[]::new));
  }

  List<Address> endpoint() {
    return List.of(proxy.address());
  }

  /** Writes the values in this scheme. The cluster must be empty. */
  void fill(String scheme, Keyspace keys) throws IOException {
    proxy.transition(scheme);
    proxy.awaitHealthy();
    lab.each(Operation.SET, endpoint(), keys);
  }

  /** Checks the values, and deletes them. */
  void empty(Keyspace keys) throws IOException {
    lab.each(Operation.GET, endpoint(), keys);
    lab.each(Operation.DELETE, endpoint(), keys);
  }

  void limit(Bottleneck bottleneck, Bandwidth bandwidth) {
    wires(bottleneck).forEach(wire -> wire.limit(bandwidth));
  }

  void lift(Bottleneck bottleneck) {
    wires(bottleneck).forEach(Wire::lift);
  }

  /** Converts the values, from the request until the job is seen to be done. */
  Cost convert(String scheme, Keyspace keys, Bottleneck bottleneck, Bandwidth bandwidth)
      throws IOException {
    long read = toProxy.bytes();
    long written = fromProxy.bytes();
    long moved = gateway.bytes();
    limit(bottleneck, bandwidth);
    long start = System.nanoTime();
    long converted = proxy.transition(scheme).valuesConverted();
    double seconds = (System.nanoTime() - start) / 1e9;
    lift(bottleneck);
    if (converted != keys.keys()) {
      throw new IOException(
          "the job to " + scheme + " converted " + converted + " values of " + keys.keys());
    }
    double bytes = (double) keys.bytes();
    return new Cost(
        seconds,
        (toProxy.bytes() - read) / bytes,
        (fromProxy.bytes() - written) / bytes,
        (gateway.bytes() - moved) / bytes);
  }

  /** How long a job takes that finds nothing to convert. The cluster must be empty. */
  double emptyJobMillis() throws IOException {
    proxy.transition("rs-2-1");
    long start = System.nanoTime();
    proxy.transition("copies-2");
    return (System.nanoTime() - start) / 1e6;
  }

  private List<Wire> wires(Bottleneck bottleneck) {
    List<Wire> own = List.of(toProxy, fromProxy);
    return switch (bottleneck) {
      case PROXY -> own;
      case NODES -> Stream.concat(own.stream(), nodes.stream()).toList();
      case GATEWAY -> List.of(gateway);
    };
  }
}
