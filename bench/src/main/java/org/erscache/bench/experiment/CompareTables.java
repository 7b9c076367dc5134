package org.erscache.bench.experiment;

import static java.util.Objects.requireNonNull;
import static org.erscache.bench.report.Format.HUNDREDTHS;
import static org.erscache.bench.report.Format.PERCENT;
import static org.erscache.bench.report.Format.TENTHS;
import static org.erscache.bench.report.Format.TEXT;
import static org.erscache.bench.report.Format.WHOLE;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.erscache.bench.experiment.Candidate.Sample;
import org.erscache.bench.load.Result;
import org.erscache.bench.report.Chart;
import org.erscache.bench.report.Chart.Kind;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Section;
import org.erscache.bench.report.Table;
import org.erscache.bench.rig.Child;
import org.erscache.bench.rig.Memcached;
import org.jspecify.annotations.Nullable;

/** The results of {@link Compare}, beside the targets. */
final class CompareTables {
  /** erscache's rate over twemproxy's. */
  private static final Map<String, Double> TARGETS =
      Map.ofEntries(
          Map.entry("get 200 B", 1.3),
          Map.entry("set 200 B", 0.8),
          Map.entry("get 16 KiB", 0.75),
          Map.entry("set 16 KiB", 0.45),
          Map.entry("get 128 KiB", 0.8),
          Map.entry("set 128 KiB", 0.5),
          Map.entry("get 1 MB", 0.8),
          Map.entry("set 1 MB", 0.55),
          Map.entry("get " + Compare.SMALL_LABEL, 1.1),
          Map.entry("set " + Compare.SMALL_LABEL, 0.6),
          Map.entry("multiget " + Compare.SMALL_LABEL, 0.7));

  private static final int TARGET_RESIDENT_MIB = 512;

  /** A sample of erscache, taken this many seconds after its start. */
  private record Early(double age, Sample sample) {}

  private final Map<ComparedCase, Map<ComparedSetup, RoundSamples>> steady = new LinkedHashMap<>();
  private final Map<ComparedCase, Early> early = new HashMap<>();
  private final boolean targetsApply;

  private final Table ratios =
      Table.of(
          "Operations a second, over twemproxy's",
          TEXT.column("value"),
          TEXT.column("operation"),
          HUNDREDTHS.column("erscache"),
          HUNDREDTHS.column("target"),
          TEXT.column("verdict"),
          HUNDREDTHS.column("cached"),
          HUNDREDTHS.column("direct"),
          HUNDREDTHS.column("early"),
          WHOLE.column("taken at, s"));

  private final Table costs =
      Table.of(
          "Rates, latency, and CPU time for each operation",
          TEXT.column("value"),
          TEXT.column("operation"),
          TEXT.column("peer"),
          WHOLE.column("ops/s"),
          PERCENT.column("spread"),
          HUNDREDTHS.column("p50 ms"),
          HUNDREDTHS.column("p99 ms"),
          TENTHS.column("proxy µs"),
          TENTHS.column("servers µs"),
          TENTHS.column("driver µs"),
          WHOLE.column("misses"),
          WHOLE.column("errors"));

  private final Table split =
      Table.of(
          "Where erscache's time goes, and its ratio in CPU time if the proxy took no user time",
          TEXT.column("value"),
          TEXT.column("operation"),
          TENTHS.column("server commands"),
          TENTHS.column("proxy, user µs"),
          TENTHS.column("proxy, kernel µs"),
          TENTHS.column("servers µs"),
          TENTHS.column("all µs"),
          TENTHS.column("all µs with twemproxy"),
          HUNDREDTHS.column("ratio with no user time"));
  private final Table memory =
      Table.of(
          "Peak resident memory",
          TEXT.column("proxy"),
          WHOLE.column("MiB"),
          WHOLE.column("target"),
          TEXT.column("verdict"));

  private final Table servers =
      Table.of(
          "The servers at the end",
          TEXT.column("peer"),
          WHOLE.column("MiB each"),
          PERCENT.column("in items"),
          WHOLE.column("evictions"));

  CompareTables(List<ComparedCase> cases, boolean targetsApply) {
    this.targetsApply = targetsApply;
    cases.forEach(one -> steady.put(one, new EnumMap<>(ComparedSetup.class)));
  }

  /** Returns the rate in one line. */
  String add(ComparedCase one, ComparedSetup peer, RoundSamples samples) {
    requireNonNull(steady.get(one)).put(peer, samples);
    return Format.text("%s: %s %,.0f/s", one, peer, samples.rate());
  }

  void addEarly(ComparedCase one, double age, Sample sample) {
    early.put(one, new Early(age, sample));
  }

  void addUsage(ComparedPeer peer) throws IOException {
    double target = peer.setup().isErscache() && targetsApply ? TARGET_RESIDENT_MIB : Double.NaN;
    for (Child proxy : peer.proxies()) {
      double mebibytes = proxy.peakResidentBytes() / Lab.MIB;
      memory.add(peer.setup(), mebibytes, target, Verdicts.atMost(mebibytes, target));
    }
    long limit = Memcached.total(peer.servers(), "limit_maxbytes");
    servers.add(
        peer.setup(),
        limit / Lab.MIB / peer.servers().size(),
        100.0 * Memcached.total(peer.servers(), "bytes") / limit,
        Memcached.total(peer.servers(), "evictions"));
  }

  /** Call this once, when all is measured. */
  Section section(String method) {
    steady.forEach(
        (one, samples) -> {
          samples.forEach((peer, own) -> addCosts(one, peer, own));
          addRatios(one, samples);
          addSplit(one, samples);
        });
    List<Chart> charts = new ArrayList<>();
    for (ComparedTraffic operation : List.of(ComparedTraffic.GET, ComparedTraffic.SET)) {
      Table own = costs.where("operation", operation);
      String id = "compare-" + operation;
      charts.add(
          Chart.of(own, "value")
              .groups("peer", "ops/s")
              .draw(Kind.BARS, id, operation + ": throughput", "operations a second"));
      charts.add(ratioChart(ratios.where("operation", operation), "value", id, operation));
      charts.add(
          Chart.of(own, "value")
              .groups("peer", "proxy µs")
              .draw(
                  Kind.LOG_LINES,
                  id + "-cpu",
                  operation + ": the proxy's CPU time",
                  "µs for each operation"));
    }
    Table small = ratios.where("value", Compare.SMALL_LABEL);
    charts.add(ratioChart(small, "operation", "compare-small", "Values of " + Compare.SMALL));
    return new Section(
        "Against twemproxy", method, List.of(ratios, costs, split, memory, servers), charts);
  }

  private static Chart ratioChart(Table rows, String x, String id, Object subject) {
    return Chart.of(rows, x)
        .marks("target")
        .columns("erscache")
        .columns("cached", "early")
        .draw(Kind.BARS, id + "-ratio", subject + ": against twemproxy", "twemproxy = 1");
  }

  private void addRatios(ComparedCase one, Map<ComparedSetup, RoundSamples> samples) {
    RoundSamples base = samples.get(ComparedSetup.TWEMPROXY);
    if (base == null || samples.size() == 1) {
      return;
    }
    double ratio = ratio(samples.get(ComparedSetup.ERSCACHE), base);
    double target = targetsApply ? TARGETS.getOrDefault(one.toString(), Double.NaN) : Double.NaN;
    Early first = early.get(one);
    ratios.add(
        one.values().label(),
        one.traffic(),
        ratio,
        target,
        Verdicts.atLeast(ratio, target),
        ratio(samples.get(ComparedSetup.CACHED), base),
        ratio(samples.get(ComparedSetup.DIRECT), base),
        first == null ? null : first.sample().rate() / base.rate(),
        first == null ? null : first.age());
  }

  private void addSplit(ComparedCase one, Map<ComparedSetup, RoundSamples> samples) {
    RoundSamples own = samples.get(ComparedSetup.ERSCACHE);
    RoundSamples base = samples.get(ComparedSetup.TWEMPROXY);
    if (own == null || base == null) {
      return;
    }
    double user = own.median(Sample::proxyUserMicros);
    double all = own.median(Sample::totalMicros);
    double allOfBase = base.median(Sample::totalMicros);
    split.add(
        one.values().label(),
        one.traffic(),
        own.median(Sample::commands),
        user,
        own.proxyMicros() - user,
        own.median(Sample::serverMicros),
        all,
        allOfBase,
        allOfBase / (all - user));
  }

  private void addCosts(ComparedCase one, ComparedSetup peer, RoundSamples samples) {
    costs.add(
        one.values().label(),
        one.traffic(),
        peer,
        samples.rate(),
        samples.spread(),
        samples.millisAt(50),
        samples.millisAt(99),
        samples.proxyMicros(),
        samples.median(Sample::serverMicros),
        samples.median(Sample::driverMicros),
        samples.count(Result.MISS),
        samples.count(Result.ERROR));
  }

  private static double ratio(@Nullable RoundSamples own, RoundSamples base) {
    return own == null ? Double.NaN : own.rateOver(base);
  }
}
