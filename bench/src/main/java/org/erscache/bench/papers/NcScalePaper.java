package org.erscache.bench.papers;

import java.util.List;
import java.util.Map;
import org.erscache.bench.units.Bandwidth;
import org.jspecify.annotations.Nullable;

/** What the text of the NCScale paper states for its runs through one rate-limited gateway. */
final class NcScalePaper {
  static final String SUMMARY =
      "The NCScale paper reports up to 50% less time than Scale-RS, and from RS(6, 3) at 1 Gb/s"
          + " 16.3% to 22.5% less when growing. Its figures for 6-4+2 and 8-6-2 say how much longer"
          + " Scale-RS takes, and are converted here to how much less NCScale takes.";

  private static final List<Bandwidth> LINKS =
      List.of(200, 500, 1_000, 2_000).stream().map(Bandwidth::megabits).toList();

  /** How many percent longer Scale-RS takes than NCScale, for each of the links. */
  private static final Map<Resize, List<Double>> LONGER =
      Map.of(
          new Resize(4, 2, 2), List.of(23.88, 24.56, 25.14, 23.90),
          new Resize(6, 2, -2), List.of(24.34, 24.79, 21.74, 19.95));

  private NcScalePaper() {}

  /** How many percent less time NCScale takes than Scale-RS, or null where it states none. */
  static @Nullable Double saving(Resize resize, Bandwidth link) {
    List<Double> longer = LONGER.get(resize);
    if (longer == null || !LINKS.contains(link)) {
      return null;
    }
    return 100 * (1 - 100 / (100 + longer.get(LINKS.indexOf(link))));
  }
}
