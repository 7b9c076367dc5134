package org.erscache.proxy.server;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.PlatformManagedObject;
import java.time.Duration;
import java.time.InstantSource;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.erscache.proxy.cache.Usage;
import org.erscache.proxy.server.Meters.Event;
import org.erscache.proxy.server.Meters.Kind;
import org.erscache.proxy.server.Meters.Limit;
import org.erscache.proxy.server.Meters.Outcome;
import org.jspecify.annotations.Nullable;

/** The answers to {@code stats}. A figure of memcached's that has no meaning here is left out. */
final class Statistics {
  private final Meters meters;
  private final Supplier<Usage> usage;
  private final Supplier<Terms> terms;
  private final InstantSource clock;
  private final int threads;
  private final long startedAt = System.nanoTime();
  private final PlatformManagedObject system = ManagementFactory.getOperatingSystemMXBean();
  private volatile int port;

  /** The counters at the last {@code stats reset}, which must not touch the metrics. */
  private volatile Map<String, Long> baseline = Map.of();

  Statistics(
      Meters meters,
      Supplier<Usage> usage,
      Supplier<Terms> terms,
      InstantSource clock,
      int threads) {
    this.meters = meters;
    this.usage = usage;
    this.terms = terms;
    this.clock = clock;
    this.threads = threads;
  }

  void listeningOn(int boundPort) {
    port = boundPort;
  }

  /** A group's figures, or null if there is no such group. The group "reset" resets them. */
  @Nullable Map<String, String> group(String name) {
    var stats = new LinkedHashMap<String, Object>();
    switch (name) {
      case "" -> general(stats);
      case "settings" -> settings(stats);
      case "reset" -> baseline = counters(usage.get());
      case "sizes" -> stats.put("sizes_status", "disabled");
      case "items", "conns" -> {}
      case "slabs" -> {
        stats.put("active_slabs", 0);
        stats.put("total_malloced", 0);
      }
      default -> {
        return null;
      }
    }
    var texts = new LinkedHashMap<String, String>();
    stats.forEach((stat, value) -> texts.put(stat, value.toString()));
    return texts;
  }

  private void general(Map<String, Object> stats) {
    Usage held = usage.get();
    int limit = terms.get().limits().connections();
    long cpuNanos = system instanceof OperatingSystemMXBean known ? known.getProcessCpuTime() : 0;
    stats.put("pid", ProcessHandle.current().pid());
    stats.put("uptime", Duration.ofNanos(System.nanoTime() - startedAt).toSeconds());
    stats.put("time", clock.millis() / 1000);
    stats.put("version", terms.get().rules().version());
    stats.put("pointer_size", Long.SIZE);
    // Java reports only the sum of user and system time.
    stats.put("rusage_user", String.format(Locale.ROOT, "%.6f", cpuNanos / 1e9));
    stats.put("rusage_system", "0.000000");
    stats.put("max_connections", limit);
    stats.put("curr_connections", meters.connections.get());
    Map<String, Long> since = baseline;
    counters(held)
        .forEach((name, now) -> stats.put(name, Math.max(0, now - since.getOrDefault(name, 0L))));
    stats.put("limit_maxbytes", held.limitBytes());
    stats.put("accepting_conns", meters.connections.get() < limit ? 1 : 0);
    stats.put("threads", threads);
    stats.put("bytes", held.bytes());
    stats.put("curr_items", held.values());
  }

  private Map<String, Long> counters(Usage held) {
    var counters = new LinkedHashMap<String, Long>();
    counters.put("total_connections", meters.total(Event.CONNECTIONS));
    counters.put("rejected_connections", meters.total(Limit.CONNECTIONS));
    counters.put("cmd_get", meters.total(Kind.GET));
    counters.put("cmd_set", meters.total(Kind.SET) + meters.total(Kind.CAS));
    counters.put("cmd_flush", meters.total(Kind.FLUSH));
    counters.put("cmd_touch", meters.total(Kind.TOUCH));
    hitsAndMisses("get", Kind.GET, Outcome.HIT, counters);
    counters.merge("get_misses", meters.total(Kind.GET, Outcome.ERROR), Long::sum);
    hitsAndMisses("delete", Kind.DELETE, Outcome.OK, counters);
    hitsAndMisses("incr", Kind.INCR, Outcome.OK, counters);
    hitsAndMisses("decr", Kind.DECR, Outcome.OK, counters);
    hitsAndMisses("cas", Kind.CAS, Outcome.OK, counters);
    counters.put("cas_badval", meters.total(Kind.CAS, Outcome.REJECTED));
    hitsAndMisses("touch", Kind.TOUCH, Outcome.HIT, counters);
    counters.put("store_too_large", meters.total(Limit.VALUE_SIZE));
    counters.put("store_no_memory", meters.total(Event.VALUES_WITHOUT_MEMORY));
    counters.put("auth_cmds", meters.total(Event.LOGINS));
    counters.put("auth_errors", meters.total(Event.FAILED_LOGINS));
    counters.put("idle_kicks", meters.total(Limit.STALL));
    counters.put("ssl_handshake_errors", meters.total(Event.FAILED_HANDSHAKES));
    counters.put("bytes_read", meters.total(Event.BYTES_READ));
    counters.put("bytes_written", meters.total(Event.BYTES_WRITTEN));
    counters.put(
        "total_items", meters.total(Kind.SET, Outcome.OK) + meters.total(Kind.CAS, Outcome.OK));
    counters.put("evictions", held.evictions());
    return counters;
  }

  private void hitsAndMisses(String name, Kind kind, Outcome hit, Map<String, Long> counters) {
    counters.put(name + "_hits", meters.total(kind, hit));
    counters.put(name + "_misses", meters.total(kind, Outcome.MISS));
  }

  private void settings(Map<String, Object> stats) {
    Terms now = terms.get();
    String authenticates = now.rules().authenticates() ? "yes" : "no";
    stats.put("maxbytes", usage.get().limitBytes());
    stats.put("maxconns", now.limits().connections());
    stats.put("tcpport", port);
    stats.put("udpport", 0);
    stats.put("verbosity", 0);
    stats.put("evictions", "on");
    stats.put("num_threads", threads);
    stats.put("cas_enabled", "yes");
    stats.put("binding_protocol", "auto-negotiate");
    stats.put("auth_enabled_sasl", authenticates);
    stats.put("auth_enabled_ascii", authenticates);
    stats.put("item_size_max", now.limits().valueBytes());
    stats.put("flush_enabled", "yes");
    stats.put("dump_enabled", "no");
    stats.put("lru_crawler", "no");
    stats.put("idle_timeout", 0);
    stats.put("ssl_enabled", now.tls() == null ? "no" : "yes");
  }
}
