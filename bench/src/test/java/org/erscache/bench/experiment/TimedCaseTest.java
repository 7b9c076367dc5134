package org.erscache.bench.experiment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.erscache.bench.experiment.Candidate.Sample;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Load;
import org.erscache.bench.load.Operation;
import org.erscache.bench.report.Progress;
import org.erscache.bench.rig.Child;
import org.erscache.bench.rig.Launcher;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.rig.Twemproxy;
import org.erscache.bench.rig.Wait;
import org.erscache.bench.units.Size;
import org.junit.jupiter.api.Test;

class TimedCaseTest {
  private final Lab lab =
      new Lab(
          new Launcher(Path.of("unused"), List.of(), List.of()),
          new Progress(new PrintWriter(new StringWriter()), false));

  @Test
  void countsTheServersCommandsAndTellsUserTimeFromTheKernels() throws IOException {
    try (var rig = new Rig()) {
      List<Memcached> servers = Memcached.start(rig, 2);
      Child proxy = Twemproxy.start(rig, servers);
      var candidate =
          new Candidate(
              "twemproxy",
              Load.closedLoop(List.of(proxy.address()), 4),
              new Keyspace("key:", 100, new Size(200)),
              List.of(proxy),
              Candidate.processes(servers));
      TimedCase sets = TimedCase.uniform(candidate, Operation.SET);

      Wait.until(
          "time in the kernel and outside it",
          Duration.ofMinutes(1),
          () -> {
            Sample sample = sets.sample(lab, Duration.ofMillis(300));
            return sample.proxyUserMicros() > 0 && sample.proxyUserMicros() < sample.proxyMicros();
          });

      assertThat(sets.sample(lab, Duration.ofMillis(300)).commands()).isCloseTo(1, within(0.01));
    }
  }
}
