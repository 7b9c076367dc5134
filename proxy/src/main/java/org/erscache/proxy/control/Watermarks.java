package org.erscache.proxy.control;

/** Schemes go wide when the servers are fuller than {@code high}, and back under {@code low}. */
public record Watermarks(double low, double high) {
  public Watermarks {
    if (!(0 < low && low < high && high < 1)) {
      throw new IllegalArgumentException(
          "the low-water mark must be below the high-water mark, and both between 0% and 100%");
    }
  }
}
