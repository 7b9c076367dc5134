package org.erscache.bench.experiment;

import static org.erscache.bench.report.Format.TEXT;
import static org.erscache.bench.report.Format.THOUSANDTHS;
import static org.erscache.bench.report.Format.WHOLE;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.erscache.bench.load.Result;
import org.erscache.bench.load.Tally;
import org.erscache.bench.load.Ycsb;
import org.erscache.bench.report.Chart;
import org.erscache.bench.report.Chart.Kind;
import org.erscache.bench.report.Section;
import org.erscache.bench.report.Table;

/** The results of {@link Run}. */
final class RunTables {
  private static final List<Double> PERCENTILES = List.of(50d, 90d, 99d, 99.9, 99.99, 100d);

  private final Table rates =
      Table.of(
          "Operations",
          TEXT.column("workload"),
          TEXT.column("mix"),
          WHOLE.column("ops/s"),
          WHOLE.column("misses"),
          WHOLE.column("errors"),
          WHOLE.column("stale"),
          WHOLE.column("wrong"),
          WHOLE.column("never sent"));

  private final Table latencies =
      Table.of(
          "Latency in ms",
          Stream.concat(
                  Stream.of(
                      TEXT.column("workload"), TEXT.column("operation"), WHOLE.column("count")),
                  PERCENTILES.stream().map(percentile -> THOUSANDTHS.column(name(percentile))))
              .toArray(Table.Column[]::new));

  private final Table curve =
      Table.of("", TEXT.column("workload"), TEXT.column("percentile"), THOUSANDTHS.column("ms"));
  private final Table timeline =
      Table.of("", TEXT.column("workload"), WHOLE.column("second"), WHOLE.column("ops"));

  void add(Ycsb workload, Tally tally) {
    rates.add(
        workload,
        workload.description(),
        tally.rate(),
        tally.count(Result.MISS),
        tally.count(Result.ERROR),
        tally.count(Result.STALE),
        tally.count(Result.WRONG),
        tally.unsentCount());
    tally.latencies().forEach((operation, nanos) -> addLatency(workload, operation, nanos));
    addLatency(workload, "all", tally.latency());
    PERCENTILES.forEach(at -> curve.add(workload, name(at), tally.millisAt(at)));
    List<Long> seconds = tally.timeline();
    for (int i = 0; i < seconds.size(); i++) {
      timeline.add(workload, i + 1, seconds.get(i));
    }
  }

  Section section(String method) {
    List<Chart> charts = new ArrayList<>();
    charts.add(
        Chart.of(rates, "workload")
            .columns("ops/s")
            .draw(Kind.BARS, "ycsb-rate", "Throughput", "operations a second"));
    charts.add(
        Chart.of(curve, "percentile")
            .groups("workload", "ms")
            .draw(Kind.LOG_LINES, "ycsb-latency", "Latency of each workload", "ms"));
    charts.add(
        Chart.of(timeline, "second")
            .groups("workload", "ops")
            .draw(Kind.LINES, "ycsb-timeline", "Throughput over time", "operations a second"));
    return new Section("YCSB", method, List.of(rates, latencies), charts);
  }

  private void addLatency(Ycsb workload, Object operation, Histogram nanos) {
    List<Object> cells = new ArrayList<>(List.of(workload, operation, nanos.getTotalCount()));
    PERCENTILES.forEach(at -> cells.add(nanos.getValueAtPercentile(at) / 1e6));
    latencies.add(cells.toArray());
  }

  private static String name(double percentile) {
    String digits = BigDecimal.valueOf(percentile).stripTrailingZeros().toPlainString();
    return percentile == 100 ? "max" : "p" + digits;
  }
}
