package org.erscache.proxy.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.admin.AlertRulesTest.find;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the metrics of a whole proxy against the conventions, the manual and the alert rules. */
class LiveMetricsTest {
  private static List<String> lines;

  @BeforeAll
  static void scrape() throws IOException {
    try (var proxy = new LiveProxy(3, "rs-2-1", null);
        var in = URI.create("http://" + proxy.admin.address() + "/metrics").toURL().openStream()) {
      lines = new String(in.readAllBytes(), UTF_8).lines().toList();
    }
  }

  @Test
  void followPrometheusConventions() throws IOException {
    String ours =
        lines.stream().filter(line -> line.contains("erscache_")).collect(joining("\n", "", "\n"));
    Promtool.assertAccepts(ours, "check", "metrics");
  }

  @Test
  void areThoseThatTheManualLists() throws IOException {
    assertThat(lines)
        .filteredOn(line -> line.startsWith("# TYPE erscache_"))
        .extracting(line -> line.split(" ", 4)[2])
        .hasSameElementsAs(find("`(erscache_\\w+)`", Path.of("../docs/monitoring.md")));
  }

  @Test
  void includeAllThatTheAlertsUseFromTheStart() throws IOException {
    assertThat(lines)
        .extracting(line -> line.split("[{ ]", 2)[0])
        .containsAll(find("(erscache_\\w+)", AlertRulesTest.RULES));
  }
}
