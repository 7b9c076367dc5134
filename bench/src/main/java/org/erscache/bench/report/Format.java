package org.erscache.bench.report;

import com.google.errorprone.annotations.FormatMethod;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** How a cell or a bar's figure is shown. */
public enum Format {
  TEXT("%s"),
  WHOLE("%,.0f"),
  TENTHS("%,.1f"),
  HUNDREDTHS("%,.2f"),
  THOUSANDTHS("%,.3f"),
  /** A number of percent, so 50 for a half. */
  PERCENT("%.1f%%");

  private final String pattern;

  Format(String pattern) {
    this.pattern = pattern;
  }

  /** Formats alike in every locale. */
  @FormatMethod
  public static String text(String pattern, Object... arguments) {
    return String.format(Locale.ROOT, pattern, arguments);
  }

  public Table.Column column(String name) {
    return new Table.Column(name, this);
  }

  String show(@Nullable Object value) {
    if (value instanceof Number number && this != TEXT) {
      return String.format(Locale.ROOT, pattern, number.doubleValue());
    }
    return value == null ? "–" : value.toString();
  }
}
