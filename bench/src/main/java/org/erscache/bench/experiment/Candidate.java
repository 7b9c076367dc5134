package org.erscache.bench.experiment;

import static java.lang.Double.NaN;

import java.io.IOException;
import java.util.List;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Load;
import org.erscache.bench.load.Operation;
import org.erscache.bench.load.Tally;
import org.erscache.bench.rig.Child;
import org.erscache.bench.rig.Cluster;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Proxy;

/** One setup under one load, and the processes whose CPU time it is charged with. */
record Candidate(String name, Load load, Keyspace keys, List<Child> proxies, List<Child> servers) {

  /**
   * One timed run. CPU times, in microseconds, and commands are for each successful operation.
   *
   * @param proxyUserMicros the part of {@code proxyMicros} that is outside the kernel
   * @param commands those that the servers carried out
   */
  record Sample(
      Tally tally,
      double rate,
      double proxyMicros,
      double proxyUserMicros,
      double serverMicros,
      double driverMicros,
      double commands) {
    /** A run whose costs were not measured. */
    Sample(Tally tally) {
      this(tally, tally.rate(), NaN, NaN, NaN, NaN, NaN);
    }

    double totalMicros() {
      return proxyMicros + serverMicros + driverMicros;
    }
  }

  static Candidate of(String name, Proxy proxy, int connections, Keyspace keys) {
    var load = Load.closedLoop(List.of(proxy.address()), connections);
    return new Candidate(name, load, keys, List.of(proxy.process()), List.of());
  }

  static Candidate of(String name, Cluster cluster, Keyspace keys) {
    var load = Load.closedLoop(cluster.endpoints(), Lab.CONNECTIONS);
    return new Candidate(
        name, load, keys, List.of(cluster.proxy().process()), processes(cluster.servers()));
  }

  static List<Child> processes(List<Memcached> servers) {
    return servers.stream().map(Memcached::process).toList();
  }

  /** The same with one connection, so that no request queues behind another. */
  Candidate singly() {
    return new Candidate(name, Load.closedLoop(load.endpoints(), 1), keys, proxies, servers);
  }

  void fill(Lab lab) throws IOException {
    lab.progress().step("loading " + keys.size() + " values into " + name);
    lab.each(Operation.SET, load.endpoints(), keys);
  }
}
