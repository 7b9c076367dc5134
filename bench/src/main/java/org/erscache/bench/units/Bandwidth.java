package org.erscache.bench.units;

import java.util.LinkedHashMap;
import java.util.Map;

/** The speed of a link. */
public record Bandwidth(long bitsPerSecond) {
  private static final Map<String, Long> UNITS = new LinkedHashMap<>();

  static {
    UNITS.put("Gb/s", 1_000_000_000L);
    UNITS.put("Mb/s", 1_000_000L);
    UNITS.put("Kb/s", 1_000L);
    UNITS.put("b/s", 1L);
  }

  public static Bandwidth parse(String text) {
    String full = text.endsWith("b") ? text + "/s" : text;
    return new Bandwidth(Quantities.parse(full, UNITS, "a bandwidth, such as 200Mb or 10Gb"));
  }

  public static Bandwidth megabits(long count) {
    return new Bandwidth(count * 1_000_000);
  }

  public double bytesPerSecond() {
    return bitsPerSecond / 8.0;
  }

  @Override
  public String toString() {
    return Quantities.format(bitsPerSecond, UNITS);
  }
}
