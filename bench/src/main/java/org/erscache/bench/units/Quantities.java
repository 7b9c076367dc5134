package org.erscache.bench.units;

import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A positive number followed by a unit. Tables of units list the largest first. */
final class Quantities {
  private static final Pattern FORM = Pattern.compile("([0-9]{1,10}(?:\\.[0-9]+)?) ?(.*)");

  private Quantities() {}

  static long parse(String text, Map<String, Long> units, String expected) {
    Matcher parts = FORM.matcher(text);
    Long unit = parts.matches() ? units.get(parts.group(2)) : null;
    long amount = unit == null ? 0 : Math.round(Double.parseDouble(parts.group(1)) * unit);
    if (amount < 1) {
      throw new IllegalArgumentException("'" + text + "' is not " + expected);
    }
    return amount;
  }

  /** Writes the amount in the largest unit that divides it. */
  static String format(long amount, Map<String, Long> units) {
    var unit = units.entrySet().stream().filter(u -> amount % u.getValue() == 0).findFirst();
    return amount / unit.orElseThrow().getValue() + " " + unit.orElseThrow().getKey();
  }
}
