package org.erscache.bench.experiment;

import java.util.stream.DoubleStream;

/** The middle of some rounds' figures, which one disturbed round cannot move. */
public final class Median {
  private Median() {}

  public static double of(DoubleStream figures) {
    double[] sorted = figures.sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }
}
