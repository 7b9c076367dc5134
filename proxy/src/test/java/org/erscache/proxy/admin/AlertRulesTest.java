package org.erscache.proxy.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class AlertRulesTest {
  static final Path RULES = Path.of("../monitoring/alerts.yml");
  private static final Path CASES = Path.of("../monitoring/alerts-test.yml");
  private static final Path RUNBOOK = Path.of("../docs/runbook.md");

  @Test
  void areValidAndFireWhenTheyShould() throws IOException {
    Promtool.assertAccepts("", "check", "rules", RULES.toString());
    Promtool.assertAccepts("", "test", "rules", CASES.toString());
  }

  @Test
  void eachHasATestAndASectionInTheRunbook() throws IOException {
    List<String> alerts = find("alert: (\\w+)", RULES);
    assertThat(alerts)
        .isNotEmpty()
        .hasSameElementsAs(find("alertname: (\\w+)", CASES))
        .hasSameElementsAs(find("### (Erscache\\w+)", RUNBOOK));
  }

  /** The first group of each match in the file. */
  static List<String> find(String pattern, Path file) throws IOException {
    return Pattern.compile(pattern)
        .matcher(Files.readString(file))
        .results()
        .map(match -> match.group(1))
        .toList();
  }
}
