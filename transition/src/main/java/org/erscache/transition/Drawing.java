package org.erscache.transition;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import org.erscache.codec.Layout;
import org.erscache.codec.Packing;
import org.erscache.codec.Shape;

/** Draws a plan for a terminal: one line of blocks for each node, before and after. */
final class Drawing {
  private static final int MOST_BLOCKS = 10;

  private final PlanReport report;
  private final Conversion conversion;
  private final StringBuilder text = new StringBuilder();

  Drawing(PlanReport report, Conversion conversion) {
    this.report = report;
    this.conversion = conversion;
  }

  String text() {
    line("%s -> %s: %s", report.from(), report.to(), report.strategy());
    if (!report.note().isEmpty()) {
      line("Note: %s.", report.note());
    }
    grid("Before", conversion.source(), PlanReport.reads(conversion), "read");
    grid("After", conversion.target(), conversion.writes(), "written");
    line("");
    line("D is data, P is parity, and the letters after the colon name the stripe.");
    line("");
    costs();
    return text.toString();
  }

  private void grid(String title, Shape shape, BitSet marked, String meaning) {
    Packing packing = shape.packing();
    Layout layout = packing.layout();
    List<List<String>> nodes = new ArrayList<>();
    for (int node = 0; node < layout.nodes(); node++) {
      nodes.add(new ArrayList<>());
    }
    int width = 0;
    for (int fragment = 0; fragment < packing.fragments(); fragment++) {
      int[] blocks = packing.blocks(fragment);
      List<String> labels = shape.blocks(fragment);
      for (int i = 0; i < blocks.length; i++) {
        String name = labels.get(i) + ":" + letters(layout.stripeOf(blocks[i]));
        nodes.get(packing.node(fragment)).add(marked.get(fragment) ? "[" + name + "]" : " " + name);
        width = Math.max(width, name.length() + 3);
      }
    }
    line("");
    line("%s: %s, with the blocks %s in [brackets]", title, shape.scheme(), meaning);
    for (int node = 0; node < nodes.size(); node++) {
      line("  node %-2d  %s", node, row(nodes.get(node), width));
    }
  }

  private static String row(List<String> cells, int width) {
    StringBuilder row = new StringBuilder();
    int shown = cells.size() > MOST_BLOCKS + 4 ? MOST_BLOCKS - 4 : cells.size();
    for (String cell : cells.subList(0, shown)) {
      row.append(cell).append(" ".repeat(width - cell.length()));
    }
    if (shown < cells.size()) {
      List<String> rest = cells.subList(shown, cells.size());
      long marked = rest.stream().filter(cell -> cell.startsWith("[")).count();
      row.append("and ").append(rest.size()).append(" more, [").append(marked).append(']');
    }
    return row.toString().stripTrailing();
  }

  /** Counts a, b, ... z, aa, ab. */
  private static String letters(int stripe) {
    return (stripe < 26 ? "" : letters(stripe / 26 - 1)) + (char) ('a' + stripe % 26);
  }

  private void costs() {
    int reencoding = report.reencodeRead() + report.reencodeWritten();
    String columns = "%-14s%10s%10s%16s";
    line("For a value of %d blocks:", report.blocks());
    line(columns, "", "read", "written", "on the network");
    if (!(conversion instanceof Reencoding)) {
      line(
          columns,
          "  " + report.strategy(),
          report.blocksRead(),
          report.blocksWritten(),
          report.blocksMoved());
    }
    line(columns, "  re-encode", report.reencodeRead(), report.reencodeWritten(), reencoding);
    line(
        "%.3f of the value crosses the network, %s: %.0f%% of what re-encoding moves.",
        (double) report.blocksMoved() / report.blocks(),
        conversion.relay().isPresent() ? "from agent to agent" : "through the proxy",
        100.0 * report.blocksMoved() / reencoding);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be this module's only use of it.
  private void line(String format, Object... arguments) {
    text.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
