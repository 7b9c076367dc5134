package org.erscache.bench.report;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** A section's tables as aligned Markdown, which suits a terminal and the docs alike. */
public final class Markdown {
  private Markdown() {}

  public static String of(Section section) {
    var out = new StringBuilder("## " + section.title() + "\n\n");
    section.tables().forEach(table -> out.append(of(table)).append('\n'));
    return out.toString();
  }

  private static String of(Table table) {
    var out = new StringBuilder(table.title() + "\n\n");
    List<Integer> widths = table.columns().stream().map(column -> width(table, column)).toList();
    out.append(line(table, widths, Table.Column::name)).append('|');
    for (int i = 0; i < widths.size(); i++) {
      boolean text = table.columns().get(i).format() == Format.TEXT;
      out.append("-".repeat(widths.get(i) + 1)).append(text ? "-|" : ":|");
    }
    out.append('\n');
    table.rows().forEach(row -> out.append(line(table, widths, column -> Table.show(row, column))));
    return out.toString();
  }

  private static int width(Table table, Table.Column column) {
    var cells = table.rows().stream().mapToInt(row -> Table.show(row, column).length());
    return Math.max(column.name().length(), cells.max().orElse(0));
  }

  private static String line(
      Table table, List<Integer> widths, Function<Table.Column, String> cell) {
    List<String> cells = new ArrayList<>();
    for (int i = 0; i < widths.size(); i++) {
      Table.Column column = table.columns().get(i);
      String text = cell.apply(column);
      String padding = " ".repeat(widths.get(i) - text.length());
      cells.add(column.format() == Format.TEXT ? text + padding : padding + text);
    }
    return "| " + String.join(" | ", cells) + " |\n";
  }
}
