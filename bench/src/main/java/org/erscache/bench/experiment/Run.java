package org.erscache.bench.experiment;

import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.erscache.bench.load.Driver;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.LeanDriver;
import org.erscache.bench.load.Load;
import org.erscache.bench.load.Operation;
import org.erscache.bench.load.XmemcachedDriver;
import org.erscache.bench.load.Ycsb;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Section;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.units.Size;
import org.erscache.bench.units.Span;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** YCSB's core workloads. */
@Command(
    name = "run",
    description = "Run YCSB workloads on an endpoint, or on a new local cluster.")
public final class Run implements Experiment {
  enum Client {
    XMEMCACHED,
    LEAN
  }

  @Option(
      names = "--endpoint",
      paramLabel = "HOST:PORT",
      description = "What to drive. Without it, a local cluster is started.")
  @Nullable Address endpoint;

  @Option(names = "--workloads", paramLabel = "W", split = ",", description = "Of A, B, C, D, F.")
  List<Ycsb> workloads = List.of(Ycsb.values());

  @Option(names = "--client", paramLabel = "NAME", description = "xmemcached or lean.")
  Client client = Client.XMEMCACHED;

  @Option(names = "--size", paramLabel = "SIZE", description = "Of each value.")
  Size size = Size.kib(16);

  @Option(names = "--keys", paramLabel = "N", description = "Values loaded first.")
  int keys = 10_000;

  @Option(names = "--prefix", paramLabel = "TEXT", description = "Of the keys, which stay behind.")
  String prefix = "erscache-bench:";

  @Option(names = "--connections", paramLabel = "N", description = "Requests in flight at most.")
  int connections = Lab.CONNECTIONS;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description = "Operations a second. Without it, each reply prompts the next request.")
  @Nullable Integer rate;

  @Option(names = "--duration", paramLabel = "TIME", description = "Of each workload.")
  Span duration = Span.seconds(10);

  @Option(names = "--warm-up", paramLabel = "TIME", description = "Of workload A, untimed.")
  Span warmUp = Span.seconds(10);

  @Option(names = "--servers", paramLabel = "N", description = "Of the local cluster.")
  int servers = Lab.SERVERS;

  @Option(names = "--scheme", paramLabel = "SCHEME", description = "Of the local cluster.")
  String scheme = Lab.SCHEME;

  @Override
  public void run(Lab lab, Consumer<Section> results) throws IOException {
    var keyspace = new Keyspace(prefix, keys, size);
    if (endpoint != null) {
      results.accept(measure(lab, List.of(endpoint), keyspace, endpoint.toString()));
      return;
    }
    try (var rig = new Rig()) {
      lab.progress().step("starting the cluster");
      var proxy =
          lab.launcher().serve(rig, Memcached.addresses(Memcached.start(rig, servers)), scheme);
      String target = "a local erscache with " + scheme + " on " + servers + " servers";
      results.accept(measure(lab, List.of(proxy.address()), keyspace, target));
    }
  }

  private Section measure(Lab lab, List<Address> targets, Keyspace keyspace, String target)
      throws IOException {
    Driver driver = client == Client.LEAN ? new LeanDriver() : new XmemcachedDriver();
    Load load = Load.closedLoop(targets, connections).at(rate == null ? 0 : rate);
    lab.progress().step("loading");
    lab.each(Operation.SET, targets, keyspace);
    lab.progress().step("warming up");
    lab.drive(driver, load.lasting(warmUp.duration()), keyspace, Ycsb.A.over(keys));

    var tables = new RunTables();
    for (Ycsb workload : workloads.stream().distinct().toList()) {
      lab.progress().step("workload " + workload);
      tables.add(
          workload,
          lab.drive(driver, load.lasting(duration.duration()), keyspace, workload.over(keys)));
    }
    String pace =
        rate == null
            ? "in a closed loop"
            : Format.text("at %,d operations a second, timing each from when it was due", rate);
    return tables.section(
        Format.text(
            "%s drives %s %s, on %d connections, for %s a workload after %s of warm-up. There are"
                + " %,d values of %s, and every byte read is checked. A rate counts only operations"
                + " that succeeded.",
            client == Client.LEAN ? "The lean driver" : "xmemcached",
            target,
            pace,
            connections,
            duration,
            warmUp,
            keys,
            size));
  }
}
