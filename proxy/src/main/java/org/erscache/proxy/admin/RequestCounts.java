package org.erscache.proxy.admin;

import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import java.util.HashMap;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Clients' requests. They are read as Prometheus reads them, so the dashboard and a query agree.
 *
 * @param byLatency for each bucket's upper bound in seconds, the requests in that bucket alone
 */
record RequestCounts(Map<Labels, Long> byLabels, SortedMap<Double, Long> byLatency) {

  /** The counts since the proxy started. */
  static RequestCounts read(PrometheusRegistry registry) {
    var counts = new RequestCounts(new HashMap<>(), new TreeMap<>());
    for (MetricSnapshot metric : registry.scrape(name -> name.startsWith("erscache_request"))) {
      String name = metric.getMetadata().getPrometheusName();
      if (metric instanceof CounterSnapshot counter && name.equals("erscache_requests")) {
        for (var point : counter.getDataPoints()) {
          counts.byLabels.put(point.getLabels(), (long) point.getValue());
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
    var growth = new RequestCounts(new HashMap<>(byLabels), new TreeMap<>(byLatency));
    earlier.byLabels.forEach((labels, count) -> growth.byLabels.merge(labels, -count, Long::sum));
    earlier.byLatency.forEach((bound, count) -> growth.byLatency.merge(bound, -count, Long::sum));
    return growth;
  }

  long total() {
    return sum(byLabels);
  }

  long errors() {
    return count(labels -> "error".equals(labels.get("result")));
  }

  /** Of gets alone, since a delete of an absent key is a miss too. Null if there was no get. */
  @Nullable Double hitRatio() {
    long hits = gets("hit");
    long reads = hits + gets("miss");
    return reads == 0 ? null : (double) hits / reads;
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

  private long gets(String result) {
    return count(
        labels -> "get".equals(labels.get("command")) && result.equals(labels.get("result")));
  }

  private long count(Predicate<Labels> wanted) {
    return byLabels.entrySet().stream()
        .filter(series -> wanted.test(series.getKey()))
        .mapToLong(Map.Entry::getValue)
        .sum();
  }

  private static long sum(Map<?, Long> counts) {
    return counts.values().stream().mapToLong(Long::longValue).sum();
  }
}
