package org.erscache.bench.experiment;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.erscache.bench.experiment.Entrant.Sample;
import org.erscache.bench.load.Operation;
import org.erscache.bench.report.Format;
import org.erscache.bench.units.Span;
import picocli.CommandLine.Option;

/** How entrants are timed against each other, and the options that set it. */
final class Rounds {
  /** The second pass recompiles what the first pass's later cases made the JIT throw away. */
  private static final int WARM_UP_PASSES = 2;

  @Option(names = "--rounds", paramLabel = "N", description = "Timed runs behind each figure.")
  int count = 3;

  @Option(names = "--duration", paramLabel = "TIME", description = "Length of each timed run.")
  Span duration;

  @Option(names = "--warm-up", paramLabel = "TIME", description = "Untimed load on each JVM.")
  Span warmUp;

  Rounds(Span duration, Span warmUp) {
    this.duration = duration;
    this.warmUp = warmUp;
  }

  /** Rounds whose warm-up is this many times shorter. */
  Rounds withWarmUpShare(int divisor) {
    return new Rounds(duration, new Span(warmUp.millis() / divisor));
  }

  /** Shares the warm-up time among the cases that one proxy will be timed on. */
  void warmUp(Lab lab, List<Entrant> cases, List<Operation> operations) throws IOException {
    Duration share =
        warmUp.duration().dividedBy((long) WARM_UP_PASSES * cases.size() * operations.size());
    for (int pass = 0; pass < WARM_UP_PASSES; pass++) {
      for (Entrant entrant : cases) {
        for (Operation operation : operations) {
          lab.progress().step("warming up " + entrant.name());
          entrant.sample(lab, operation, share);
        }
      }
    }
  }

  /** Times the entrants in turn, each round starting one further on. Results keep their order. */
  List<Samples> race(Lab lab, List<Entrant> entrants, Operation operation) throws IOException {
    List<List<Sample>> samples = new ArrayList<>();
    entrants.forEach(entrant -> samples.add(new ArrayList<>()));
    for (int round = 0; round < count; round++) {
      for (int turn = 0; turn < entrants.size(); turn++) {
        int index = (round + turn) % entrants.size();
        Entrant entrant = entrants.get(index);
        String step = operation + " " + entrant.keys().size() + ", " + entrant.name();
        lab.progress().step(step + ", round " + (round + 1));
        samples.get(index).add(entrant.sample(lab, operation, duration.duration()));
      }
    }
    return samples.stream().map(Samples::new).toList();
  }

  String method() {
    return Format.text(
        "The lean driver runs a closed loop over keys that are all equally likely, and checks every"
            + " byte read. Figures are medians of %d rounds of %s, after %s of warm-up.",
        count, duration, warmUp);
  }
}
