package org.erscache.proxy.admin;

import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import java.util.HashMap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Clients' requests, summed over all commands. They are read as Prometheus reads them, so the
 * dashboard and a query agree.
 *
 * @param byLatency for each bucket's upper bound in seconds, the requests in that bucket alone
 */
record RequestCounts(Map<String, Long> byResult, SortedMap<Double, Long> byLatency) {

  /** The counts since the proxy started. */
  static RequestCounts read(PrometheusRegistry registry) {
    var counts = new RequestCounts(new HashMap<>(), new TreeMap<>());
    for (MetricSnapshot metric : registry.scrape(name -> name.startsWith("erscache_request"))) {
      String name = metric.getMetadata().getPrometheusName();
      if (metric instanceof CounterSnapshot counter && name.equals("erscache_requests")) {
        for (var point : counter.getDataPoints()) {
          counts.byResult.merge(
              point.getLabels().get("result"), (long) point.getValue(), Long::sum);
        }
      } else if (metric instanceof HistogramSnapshot histogram
          && name.equals("erscache_request_seconds")) {
        for (var point : histogram.getDataPoints()) {
          for (var bucket : point.getClassicBuckets()) {
            counts.byLatency.merge(bucket.getUpperBound(), bucket.getCount(), Long::sum);
          }
        }
      }
    }
    return counts;
  }

  RequestCounts since(RequestCounts earlier) {
    var growth = new RequestCounts(new HashMap<>(byResult), new TreeMap<>(byLatency));
    earlier.byResult.forEach((result, count) -> growth.byResult.merge(result, -count, Long::sum));
    earlier.byLatency.forEach((bound, count) -> growth.byLatency.merge(bound, -count, Long::sum));
    return growth;
  }

  long total() {
    return sum(byResult);
  }

  long withResult(String result) {
    return byResult.getOrDefault(result, 0L);
  }

  /** Null if there was no read. */
  @Nullable Double hitRatio() {
    long reads = withResult("hit") + withResult("miss");
    return reads == 0 ? null : (double) withResult("hit") / reads;
  }

  /** Seconds, interpolated within a bucket as {@code histogram_quantile} does; null if idle. */
  @Nullable Double latency(double quantile) {
    double rank = quantile * sum(byLatency);
    double lower = 0;
    for (var bucket : byLatency.entrySet()) {
      double upper = bucket.getKey();
      long count = bucket.getValue();
      if (count > 0 && count >= rank) {
        return Double.isInfinite(upper) ? lower : lower + (upper - lower) * rank / count;
      }
      rank -= count;
      lower = upper;
    }
    return null;
  }

  private static long sum(Map<?, Long> counts) {
    return counts.values().stream().mapToLong(Long::longValue).sum();
  }
}
