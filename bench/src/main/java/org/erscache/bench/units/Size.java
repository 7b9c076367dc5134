package org.erscache.bench.units;

import java.util.LinkedHashMap;
import java.util.Map;

/** The length of a value. */
public record Size(int bytes) {
  private static final int LARGEST = 1 << 30;
  private static final Map<String, Long> UNITS = new LinkedHashMap<>();

  static {
    UNITS.put("MiB", 1L << 20);
    UNITS.put("MB", 1_000_000L);
    UNITS.put("KiB", 1L << 10);
    UNITS.put("KB", 1_000L);
    UNITS.put("B", 1L);
    UNITS.put("", 1L);
  }

  public static Size parse(String text) {
    long bytes = Quantities.parse(text, UNITS, "a size, such as 200, 16KiB or 1MB");
    if (bytes > LARGEST) {
      throw new IllegalArgumentException("'" + text + "' is more than " + new Size(LARGEST));
    }
    return new Size((int) bytes);
  }

  public static Size kib(int count) {
    return new Size(count << 10);
  }

  public static Size mib(int count) {
    return new Size(count << 20);
  }

  /** How many values of this size fit in {@code total} bytes, but from 1 to {@code most}. */
  public int countIn(long total, int most) {
    return (int) Math.max(1, Math.min(most, total / bytes));
  }

  @Override
  public String toString() {
    return Quantities.format(bytes, UNITS);
  }
}
