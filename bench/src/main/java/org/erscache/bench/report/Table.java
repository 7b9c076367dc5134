package org.erscache.bench.report;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Rows of named cells. A cell is a finite number, a string, or null where there is no figure. */
public record Table(String title, List<Column> columns, List<Map<String, @Nullable Object>> rows) {

  /** A column, whose name carries its unit. */
  public record Column(String name, Format format) {}

  /** An empty table, to {@link #add} rows to. */
  public static Table of(String title, Column... columns) {
    return new Table(title, List.of(columns), new ArrayList<>());
  }

  /** The word for whether a target was reached. */
  public static String verdict(boolean met) {
    return met ? "met" : "MISSED";
  }

  public void add(@Nullable Object... cells) {
    if (cells.length != columns.size()) {
      throw new IllegalArgumentException(cells.length + " cells for " + columns);
    }
    Map<String, @Nullable Object> row = new LinkedHashMap<>();
    for (int i = 0; i < cells.length; i++) {
      row.put(columns.get(i).name(), plain(cells[i]));
    }
    rows.add(row);
  }

  /** The rows that show {@code value} in this column. */
  public Table where(String column, Object value) {
    Column tested = column(column);
    var kept = rows.stream().filter(row -> show(row, tested).equals(value.toString()));
    return new Table(title, columns, kept.toList());
  }

  public Table titled(String title) {
    return new Table(title, columns, rows);
  }

  Column column(String name) {
    return columns.stream()
        .filter(column -> column.name().equals(name))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException(title + " has no column " + name));
  }

  static String show(Map<String, @Nullable Object> row, Column column) {
    return column.format().show(row.get(column.name()));
  }

  private static @Nullable Object plain(@Nullable Object cell) {
    if (cell instanceof Number number) {
      return Double.isFinite(number.doubleValue()) ? number : null;
    }
    return cell == null ? null : cell.toString();
  }
}
