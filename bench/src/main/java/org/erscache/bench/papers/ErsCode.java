package org.erscache.bench.papers;

/** The parameters of a transition between RS(k, m) and RS(wide, m). */
public record ErsCode(int k, int m, int wide) {
  public static ErsCode parse(String text) {
    if (text.matches("[1-9][0-9]?(-[1-9][0-9]?){2}")) {
      String[] parts = text.split("-", -1);
      int k = Integer.parseInt(parts[0]);
      int wide = Integer.parseInt(parts[2]);
      if (k < wide) {
        return new ErsCode(k, Integer.parseInt(parts[1]), wide);
      }
    }
    throw new IllegalArgumentException("'" + text + "' is not k-m-k' with k < k', such as 4-1-5");
  }

  int servers() {
    return wide + m;
  }

  @Override
  public String toString() {
    return k + "-" + m + "-" + wide;
  }
}
