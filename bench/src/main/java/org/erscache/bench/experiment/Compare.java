package org.erscache.bench.experiment;

import static java.util.Comparator.comparing;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.function.Consumer;
import org.erscache.bench.load.ItemShape;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Operation;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Section;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.units.Size;
import org.erscache.bench.units.Span;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.Spec;

/** erscache against twemproxy and no proxy at all. */
@Command(name = "compare", description = "Time erscache against twemproxy and direct memcached.")
public final class Compare implements Experiment {
  static final List<Size> SIZES =
      List.of(new Size(200), Size.kib(16), Size.kib(128), new Size(1_000_000));

  private static final long MOST_BYTES = 256 << 20;
  private static final int MOST_KEYS = 10_000;

  /** The values of the median production cache. */
  static final Size SMALL = new Size(224);

  static final String SMALL_LABEL = "mean " + SMALL;

  /** Enough pages for every slab class. */
  private static final int SMALLEST_SERVER_MIB = 48;

  private static final double HEADROOM = 1.2;

  /** A group of rows. All but the first are on small values. */
  enum Group {
    SIZES(),
    SMALL(ComparedTraffic.GET, ComparedTraffic.SET),
    MULTIGET(ComparedTraffic.MULTIGET),
    PIPELINED(ComparedTraffic.PIPELINED_GET, ComparedTraffic.PIPELINED_SET),
    MISS(ComparedTraffic.MISS),
    LOOKASIDE(ComparedTraffic.LOOK_ASIDE);

    @SuppressWarnings("ImmutableEnumChecker") // The list is unmodifiable.
    private final List<ComparedTraffic> traffic;

    Group(ComparedTraffic... traffic) {
      this.traffic = List.of(traffic);
    }
  }

  @Option(
      names = "--cases",
      paramLabel = "CASE",
      split = ",",
      description =
          "Of sizes, small, multiget, pipelined, miss, lookaside. Without it all are run, or only sizes if --sizes or --operations is given.")
  @Nullable List<Group> groups;

  @Option(
      names = "--sizes",
      paramLabel = "SIZE",
      split = ",",
      description = "Of the values in the case sizes.")
  List<Size> sizes = SIZES;

  @Option(names = "--operations", paramLabel = "OP", split = ",", description = "Of get, set.")
  List<Operation> operations = List.of(Operation.GET, Operation.SET);

  @Option(
      names = "--peers",
      paramLabel = "PEER",
      split = ",",
      description = "Of erscache (local cache off), cached (on), twemproxy, direct.")
  List<ComparedSetup> peers = List.of(ComparedSetup.values());

  @Option(
      names = "--connections",
      paramLabel = "N",
      description = "Each has one request in flight.")
  int connections = Lab.CONNECTIONS;

  @Option(names = "--keys", paramLabel = "N", description = "Of each size, up to --data.")
  int keys = MOST_KEYS;

  @Option(names = "--servers", paramLabel = "N", description = "memcached processes.")
  int servers = Lab.SERVERS;

  @Option(names = "--scheme", paramLabel = "SCHEME", description = "Of erscache.")
  String scheme = Lab.SCHEME;

  @Option(names = "--data", paramLabel = "SIZE", description = "The most of each size.")
  Size data = Size.mib(128);

  @Option(names = "--small-keys", paramLabel = "N", description = "Of the cases on small values.")
  int smallKeys = 200_000;

  @Option(
      names = "--fill",
      paramLabel = "FILL",
      description = "Of the servers: full, half or empty.")
  ServerFill fill = ServerFill.FULL;

  @Option(
      names = "--memory",
      paramLabel = "SIZE",
      description = "Of each server. Without it, full or half-full ones have little to spare.")
  @Nullable Size memory;

  @Option(
      names = "--delay",
      paramLabel = "TIME",
      description = "Added to every link, in each direction.")
  @Nullable Span delay;

  @Option(
      names = "--early",
      paramLabel = "TIME",
      description = "Load on a new JVM before its early rate is taken.")
  Span early = Span.seconds(10);

  @Option(
      names = "--lead-in",
      paramLabel = "TIME",
      description =
          "Untimed writes of small values before the timed ones, so that the packer is at work.")
  Span leadIn = Span.seconds(4);

  @Mixin TimingRounds rounds = new TimingRounds(new Span(1250), Span.seconds(16));

  @Spec @Nullable CommandSpec spec;

  /** The usual number of keys for values of one size. */
  static Keyspace keyspace(String name, Size size) {
    return new Keyspace(name + ":" + size.bytes() + ":", size.countIn(MOST_BYTES, MOST_KEYS), size);
  }

  @Override
  public void run(Lab lab, Consumer<Section> results) throws IOException {
    if (memory != null && memory.bytes() >> 20 < SMALLEST_SERVER_MIB) {
      throw new IllegalArgumentException(
          "a server needs at least " + Size.mib(SMALLEST_SERVER_MIB) + "; raise --memory");
    }
    List<ComparedCase> cases = cases();
    boolean usual =
        scheme.equals(Lab.SCHEME)
            && servers == Lab.SERVERS
            && connections == Lab.CONNECTIONS
            && delay == null;
    var tables = new CompareTables(cases, usual);
    try (var rig = new Rig()) {
      ComparedPeer.Network network =
          delay == null ? target -> target : rig.delay(delay.duration())::link;
      List<ComparedPeer> field = new ArrayList<>();
      for (ComparedSetup setup : EnumSet.copyOf(peers)) {
        lab.progress().step("starting " + setup);
        List<Memcached> own =
            fill == ServerFill.EMPTY && memory == null
                ? Memcached.start(rig, servers)
                : Memcached.start(rig, servers, serverMebibytes(cases));
        var peer = new ComparedPeer(lab, rig, setup, own, network, scheme, connections);
        peer.load(lab, cases, fill);
        if (setup == ComparedSetup.ERSCACHE) {
          measureEarly(lab, peer, tables);
        }
        rounds.warmUpFor(setup).warmUp(lab, peer.warming());
        peer.awaitSettled();
        field.add(peer);
      }
      measureInTurn(lab, field, cases, tables);
      measureUnbroken(lab, field, cases, tables);
      for (ComparedPeer peer : field) {
        tables.addUsage(peer);
      }
    }
    results.accept(tables.section(method()));
  }

  /** Values are read before they are overwritten. */
  private List<ComparedCase> cases() {
    ParseResult given = requireNonNull(spec).commandLine().getParseResult();
    boolean narrowed = given.hasMatchedOption("--sizes") || given.hasMatchedOption("--operations");
    List<Group> chosen =
        groups != null ? groups : narrowed ? List.of(Group.SIZES) : List.of(Group.values());
    List<ComparedCase> cases = new ArrayList<>();
    for (Size size : chosen.contains(Group.SIZES) ? sizes : List.<Size>of()) {
      var values =
          new ComparedValues(
              size.toString(), size.countIn(data.bytes(), keys), ItemShape.fixed(size));
      operations.stream()
          .map(ComparedTraffic::of)
          .sorted()
          .forEach(traffic -> cases.add(new ComparedCase(values, traffic)));
    }
    var small = new ComparedValues(SMALL_LABEL, smallKeys, ItemShape.typical(SMALL));
    chosen.stream()
        .flatMap(group -> group.traffic.stream())
        .sorted()
        .forEach(traffic -> cases.add(new ComparedCase(small, traffic)));
    return cases.stream().distinct().toList();
  }

  private int serverMebibytes(List<ComparedCase> cases) {
    if (memory != null) {
      return memory.bytes() >> 20;
    }
    double bytes =
        cases.stream()
            .map(ComparedCase::values)
            .distinct()
            .mapToDouble(ComparedValues::roomBytes)
            .sum();
    return Math.max(SMALLEST_SERVER_MIB, (int) (HEADROOM * bytes / servers / Lab.MIB));
  }

  /** One round of each case, with no peer in between that would give the JIT time. */
  private void measureEarly(Lab lab, ComparedPeer peer, CompareTables tables) throws IOException {
    peer.restart();
    long start = System.nanoTime();
    new TimingRounds(rounds.duration, early).warmUp(lab, peer.warming());
    for (var entry : peer.timed().entrySet()) {
      lab.progress().step(entry.getValue() + ", early");
      double age = (System.nanoTime() - start) / 1e9;
      tables.addEarly(
          entry.getKey(), age, entry.getValue().sample(lab, rounds.duration.duration()));
    }
  }

  private void measureInTurn(
      Lab lab, List<ComparedPeer> field, List<ComparedCase> cases, CompareTables tables)
      throws IOException {
    for (ComparedCase one : cases) {
      if (!one.leavesPacking()) {
        List<ComparedPeer> able =
            field.stream().filter(peer -> peer.timed().containsKey(one)).toList();
        var samples =
            rounds.measureInTurn(lab, able.stream().map(peer -> peer.timed().get(one)).toList());
        for (int i = 0; i < able.size(); i++) {
          lab.progress().note(tables.add(one, able.get(i).setup(), samples.get(i)));
        }
      }
    }
  }

  /**
   * If the peers took turns, erscache's packing would take its time from the next one's rounds. So
   * each has its rounds in a row, and erscache last, as soon as can be after the others.
   */
  private void measureUnbroken(
      Lab lab, List<ComparedPeer> field, List<ComparedCase> cases, CompareTables tables)
      throws IOException {
    List<ComparedPeer> erscacheLast =
        field.stream().sorted(comparing(peer -> peer.setup().isErscache())).toList();
    for (ComparedCase one : cases.stream().filter(ComparedCase::leavesPacking).toList()) {
      for (ComparedPeer peer : erscacheLast) {
        TimedCase timed = peer.timed().get(one);
        if (timed != null) {
          Duration untimed = peer.setup().isErscache() ? leadIn.duration() : Duration.ZERO;
          RoundSamples samples = rounds.measureUnbroken(lab, timed, untimed);
          lab.progress().note(tables.add(one, peer.setup(), samples));
          peer.awaitSettled();
        }
      }
    }
  }

  private String method() {
    return Format.text(
        "erscache stores %s with its local cache off, and 'cached' is the same with it on. twemproxy"
            + " and direct access keep one copy and no parity. Each has %d servers of its own, which"
            + " are %s%s. There are %d connections, and %,d keys or %s of each size, and half as many"
            + " older ones. '%s' stands for %,d values from half that to one and a half times it. A"
            + " multiget has %d keys, and its rate counts keys. A pipeline is %d deep. In look-aside"
            + " traffic %d%% of the gets are of new keys, and every miss is filled. %s The peers take"
            + " turns within each round, and a ratio compares like rounds. Writes of small values run"
            + " without a break instead, after %s of untimed ones, so that packing falls in"
            + " erscache's own rounds. The early rate is one round, on a JVM that has had %s of load."
            + " Driver, proxy and servers share this machine.",
        scheme,
        servers,
        fill == ServerFill.HALF ? "over half full" : fill,
        delay == null ? "" : ", and every link takes " + delay + " more in each direction",
        connections,
        keys,
        data,
        SMALL_LABEL,
        smallKeys,
        ComparedTraffic.MULTIGET_KEYS,
        ComparedTraffic.PIPELINE_DEPTH,
        ComparedTraffic.LOOK_ASIDE_MISS_PERCENT,
        rounds.method(),
        leadIn,
        early);
  }
}
