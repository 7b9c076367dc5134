package org.erscache.bench.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Series of figures over named categories.
 *
 * @param id names its SVG file
 * @param markLabel what the marks stand for, such as a target, if there are any
 */
public record Chart(
    String id,
    String title,
    Kind kind,
    String xLabel,
    String yLabel,
    List<String> categories,
    List<Series> series,
    @Nullable String markLabel) {

  /** How the figures are drawn. Bars always start from zero. */
  public enum Kind {
    BARS,
    LINES,
    LOG_LINES
  }

  /**
   * A figure for each category, and one to compare it with. Either may be absent.
   *
   * @param colour counts the series left out too, so that charts of one table match
   */
  public record Series(
      String name, int colour, List<@Nullable Double> values, List<@Nullable Double> marks) {}

  public Chart {
    if (!id.matches("[a-z0-9-]{1,80}")) {
      throw new IllegalArgumentException("'" + id + "' cannot name a chart's file");
    }
  }

  /** Starts a chart of a table, with a category for each distinct cell of column {@code x}. */
  public static Builder of(Table table, String x) {
    return new Builder(table, table.column(x));
  }

  /** Takes a chart's figures from a table, so that the two cannot disagree. */
  public static final class Builder {
    private final Table table;
    private final Table.Column x;
    private final List<String> categories;
    private final List<Series> series = new ArrayList<>();
    private int colours;
    private @Nullable String marks;
    private @Nullable String markLabel;

    private Builder(Table table, Table.Column x) {
      this.table = table;
      this.x = x;
      categories = distinct(x);
    }

    /** Marks this column's figures on the series that the next call adds. */
    public Builder marks(String column) {
      marks = column;
      return this;
    }

    /** Adds a series for each of these columns. */
    public Builder columns(String... names) {
      for (String name : names) {
        add(name, table, name);
      }
      marks = null;
      return this;
    }

    /** Adds a series of column {@code y} for each distinct cell of column {@code group}. */
    public Builder groups(String group, String y) {
      for (String name : distinct(table.column(group))) {
        add(name, table.where(group, name), y);
      }
      marks = null;
      return this;
    }

    public Chart draw(Kind kind, String id, String title, String yLabel) {
      return new Chart(
          id, title, kind, x.name(), yLabel, categories, List.copyOf(series), markLabel);
    }

    /** Leaves out a series with no figures. */
    private void add(String name, Table rows, String y) {
      var added = new Series(name, colours++, figures(rows, y), figures(rows, marks));
      if (added.values().stream().anyMatch(Objects::nonNull)) {
        series.add(added);
        markLabel = added.marks().stream().anyMatch(Objects::nonNull) ? marks : markLabel;
      }
    }

    private List<@Nullable Double> figures(Table rows, @Nullable String column) {
      List<@Nullable Double> figures = new ArrayList<>();
      for (String category : categories) {
        List<Map<String, @Nullable Object>> found = rows.where(x.name(), category).rows();
        if (found.size() > 1) {
          throw new IllegalArgumentException(table.title() + " has several rows for " + category);
        }
        Object cell =
            column == null || found.isEmpty() ? null : found.get(0).get(rows.column(column).name());
        figures.add(cell instanceof Number number ? Double.valueOf(number.doubleValue()) : null);
      }
      return figures;
    }

    private List<String> distinct(Table.Column column) {
      return table.rows().stream().map(row -> Table.show(row, column)).distinct().toList();
    }
  }
}
