package org.erscache.bench.experiment;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import org.erscache.bench.experiment.Candidate.Sample;
import org.erscache.bench.load.Driver;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.LeanDriver;
import org.erscache.bench.load.Operation;
import org.erscache.bench.load.Tally;
import org.erscache.bench.load.Workload;
import org.erscache.bench.rig.Child;
import org.erscache.bench.rig.Memcached;

/**
 * One kind of traffic on one candidate.
 *
 * @param workload is endless, and goes on from one sample to the next
 * @param expectsMisses whether a miss counts towards the rate
 */
record TimedCase(
    String label, Candidate candidate, Driver driver, Workload workload, boolean expectsMisses) {

  /** One request at a time on each connection, for keys that are all equally likely. */
  static TimedCase uniform(Candidate candidate, Operation operation) {
    Keyspace keys = candidate.keys();
    Workload workload = Workload.uniform(operation, keys.keys());
    return new TimedCase(
        operation + " " + keys.size(), candidate, new LeanDriver(), workload, false);
  }

  Sample sample(Lab lab, Duration duration) throws IOException {
    Costs before = costsSoFar();
    Tally tally = lab.drive(driver, candidate.load().lasting(duration), candidate.keys(), workload);
    Costs after = costsSoFar();
    double rate = expectsMisses ? tally.answerRate() : tally.rate();
    double operations = rate * tally.seconds();
    return new Sample(
        tally,
        rate,
        (after.proxyMicros - before.proxyMicros) / operations,
        (after.proxyUserMicros - before.proxyUserMicros) / operations,
        (after.serverMicros - before.serverMicros) / operations,
        (after.driverMicros - before.driverMicros) / operations,
        (after.commands - before.commands) / operations);
  }

  @Override
  public String toString() {
    return label + ", " + candidate.name();
  }

  /** Running totals. A figure of processes that the candidate does not have is NaN. */
  private record Costs(
      double proxyMicros,
      double proxyUserMicros,
      double serverMicros,
      double driverMicros,
      double commands) {}

  private interface CpuClock {
    Duration read(Child process) throws IOException;
  }

  private Costs costsSoFar() throws IOException {
    List<Memcached> servers = candidate.servers().stream().map(Memcached::new).toList();
    return new Costs(
        micros(candidate.proxies(), Child::cpuTime),
        micros(candidate.proxies(), Child::userTime),
        micros(candidate.servers(), Child::cpuTime),
        ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() / 1e3,
        servers.isEmpty() ? Double.NaN : (double) Memcached.commands(servers));
  }

  private static double micros(List<Child> processes, CpuClock clock) throws IOException {
    double total = processes.isEmpty() ? Double.NaN : 0;
    for (Child process : processes) {
      total += clock.read(process).toNanos() / 1e3;
    }
    return total;
  }
}
