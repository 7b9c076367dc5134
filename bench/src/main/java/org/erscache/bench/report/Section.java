package org.erscache.bench.report;

import java.util.List;

/**
 * One experiment's results.
 *
 * @param method how they were measured, in enough words to judge them
 */
public record Section(String title, String method, List<Table> tables, List<Chart> charts) {
  /** Drops the tables and charts that have nothing to show. */
  public Section {
    tables = tables.stream().filter(table -> !table.rows().isEmpty()).toList();
    charts = charts.stream().filter(chart -> !chart.series().isEmpty()).toList();
  }
}
