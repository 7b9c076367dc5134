package org.erscache.bench.experiment;

import static org.erscache.bench.report.Format.HUNDREDTHS;
import static org.erscache.bench.report.Format.PERCENT;
import static org.erscache.bench.report.Format.TEXT;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Operation;
import org.erscache.bench.report.Chart;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Section;
import org.erscache.bench.report.Table;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Proxy;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.rig.Wait;
import org.erscache.bench.units.Size;
import org.erscache.proxy.net.Address;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The servers' memory, as their allocator counts it. */
@Command(name = "memory", description = "Compare real server memory with that of three copies.")
public final class Memory implements Experiment {
  private static final int COPIES = Lab.PARITIES + 1;
  private static final long MOST_BYTES = 32 << 20;
  private static final int MOST_KEYS = 2_000;
  private static final String WIDE = Lab.SCHEME + "-wide";

  /** The proxy deletes what it replaced a little later, so memory must hold still for this long. */
  private static final Duration STILL = Duration.ofMillis(400);

  @Option(names = "--sizes", paramLabel = "SIZE", split = ",", description = "Under 1 MiB each.")
  List<Size> sizes =
      List.of(
          new Size(200),
          Size.kib(1),
          Size.kib(4),
          Size.kib(16),
          Size.kib(64),
          Size.kib(128),
          new Size(1_000_000));

  @Override
  public void run(Lab lab, Consumer<Section> results) throws IOException {
    var table =
        Table.of(
            "Bytes of server memory for each byte of value",
            TEXT.column("value"),
            HUNDREDTHS.column(Lab.SCHEME),
            HUNDREDTHS.column(WIDE),
            HUNDREDTHS.column("three copies"),
            PERCENT.column("saved"),
            PERCENT.column("saved when wide"));
    try (var rig = new Rig()) {
      lab.progress().step("starting the cluster");
      List<Memcached> plain = Memcached.start(rig, 1);
      List<Memcached> servers = Memcached.start(rig, Lab.SERVERS);
      Proxy proxy = lab.launcher().serve(rig, Memcached.addresses(servers), Lab.SCHEME);
      List<Address> endpoint = List.of(proxy.address());
      for (Size size : sizes.stream().distinct().toList()) {
        lab.progress().step("values of " + size);
        var keys = new Keyspace("memory:key:", size.countIn(MOST_BYTES, MOST_KEYS), size);
        double copies = COPIES * cost(lab, Memcached.addresses(plain), plain, keys);
        proxy.transition(Lab.SCHEME);
        double narrow = cost(lab, endpoint, servers, keys);
        proxy.transition(WIDE);
        double wide = cost(lab, endpoint, servers, keys);
        table.add(
            size, narrow, wide, copies, 100 * (1 - narrow / copies), 100 * (1 - wide / copies));
      }
    }
    Chart chart =
        Chart.of(table, "value")
            .columns(Lab.SCHEME, WIDE, "three copies")
            .draw(Chart.Kind.BARS, "memory", "Real server memory", "bytes for each byte of value");
    String method =
        Format.text(
            "Values with keys of about 15 bytes are written through the proxy to %d servers with"
                + " default slab settings. Memory is the growth of the slab chunks in use, each with"
                + " its share of its page, so item headers, heads and rounding all count. Three"
                + " copies survive the same two failures, and cost three times what the same values"
                + " take when written straight to one server.",
            Lab.SERVERS);
    results.accept(new Section("Server memory", method, List.of(table), List.of(chart)));
  }

  private static double cost(
      Lab lab, List<Address> endpoints, List<Memcached> servers, Keyspace keys) throws IOException {
    long before = settled(servers);
    lab.each(Operation.SET, endpoints, keys);
    long after = settled(servers);
    lab.each(Operation.GET, endpoints, keys);
    lab.each(Operation.DELETE, endpoints, keys);
    return (double) (after - before) / keys.bytes();
  }

  private static long settled(List<Memcached> servers) throws IOException {
    Wait.until(
        "the servers' memory to settle",
        Duration.ofMinutes(1),
        () -> {
          long before = slabBytes(servers);
          Wait.pause(STILL);
          return slabBytes(servers) == before;
        });
    return slabBytes(servers);
  }

  private static long slabBytes(List<Memcached> servers) throws IOException {
    long bytes = 0;
    for (Memcached server : servers) {
      bytes += server.slabBytes();
    }
    return bytes;
  }
}
