package org.erscache.bench.papers;

import java.util.List;
import org.erscache.bench.experiment.Median;

/**
 * What a job took, with bytes as counted on the links.
 *
 * @param read what reached the proxy from the servers
 * @param written what the proxy sent to them
 * @param moved everything, the agents' traffic included
 */
record Cost(double seconds, double read, double written, double moved) {
  /** The median of each figure. */
  static Cost typical(List<Cost> rounds) {
    return new Cost(
        Median.of(rounds.stream().mapToDouble(Cost::seconds)),
        Median.of(rounds.stream().mapToDouble(Cost::read)),
        Median.of(rounds.stream().mapToDouble(Cost::written)),
        Median.of(rounds.stream().mapToDouble(Cost::moved)));
  }

  /** What this took beyond {@code other}. A time that is lost in the noise is not a number. */
  Cost less(Cost other) {
    double longer = seconds > other.seconds ? seconds - other.seconds : Double.NaN;
    return new Cost(longer, read - other.read, written - other.written, moved - other.moved);
  }

  double percentFasterThan(Cost other) {
    return 100 * (1 - seconds / other.seconds);
  }
}
