package org.erscache.bench.units;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** A length of time. */
public record Span(long millis) {
  private static final Map<String, Long> UNITS = new LinkedHashMap<>();

  static {
    UNITS.put("min", 60_000L);
    UNITS.put("m", 60_000L);
    UNITS.put("s", 1_000L);
    UNITS.put("ms", 1L);
  }

  public static Span parse(String text) {
    return new Span(Quantities.parse(text, UNITS, "a duration, such as 500ms, 5s or 2m"));
  }

  public static Span seconds(int count) {
    return new Span(count * 1_000L);
  }

  public Duration duration() {
    return Duration.ofMillis(millis);
  }

  @Override
  public String toString() {
    return Quantities.format(millis, UNITS);
  }
}
