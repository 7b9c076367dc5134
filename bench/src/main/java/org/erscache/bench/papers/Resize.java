package org.erscache.bench.papers;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A change of RS(k, m) by s data nodes, written n-k+s or n-k-s as the NCScale paper's (n, k, s).
 */
public record Resize(int k, int m, int s) {
  private static final Pattern FORM = Pattern.compile("([0-9]{1,2})-([0-9]{1,2})([+-][0-9]{1,2})");

  public static Resize parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (parts.matches()) {
      int k = Integer.parseInt(parts.group(2));
      int m = Integer.parseInt(parts.group(1)) - k;
      int s = Integer.parseInt(parts.group(3));
      if (k > 1 && m > 0 && s != 0 && k + s > 1) {
        return new Resize(k, m, s);
      }
    }
    throw new IllegalArgumentException(
        "'" + text + "' is not n-k+s or n-k-s, such as 6-4+2, with 1 < k < n before and after");
  }

  int servers() {
    return k + m + Math.max(0, s);
  }

  @Override
  public String toString() {
    return (k + m) + "-" + k + (s > 0 ? "+" : "") + s;
  }
}
