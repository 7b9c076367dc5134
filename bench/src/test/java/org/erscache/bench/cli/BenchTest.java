package org.erscache.bench.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.erscache.bench.report.Report;
import org.erscache.bench.report.Table;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.rig.Wait;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BenchTest {
  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @TempDir Path folder;

  @Test
  void runsYcsbOnAnEndpointAndDrawsItAgainLater() throws IOException {
    try (var rig = new Rig()) {
      String endpoint = Memcached.start(rig, 1).get(0).address().toString();
      String options = " --workloads a,D --keys 50 --connections 2 --duration 300ms --warm-up 1ms";
      assertThat(bench("run --endpoint " + endpoint + options)).as("%s", err).isZero();
    }
    Report report = Report.read(folder.resolve("run.json"));
    assertThat(report.command()).startsWith("erscache bench run --endpoint");
    assertThat(report.checks().correct()).isGreaterThanOrEqualTo(50);
    assertThat(report.checks().misses() + report.checks().errors()).isZero();
    assertThat(report.sections().get(0).tables().get(0).rows())
        .extracting(row -> row.get("workload"))
        .containsExactly("A", "D");
    assertThat(out.toString()).contains("| workload |");

    assertThat(bench("report " + folder.resolve("run.json") + " --svg " + folder)).isZero();
    assertThat(folder.resolve("report.html")).hasSameBinaryContentAs(folder.resolve("run.html"));
    assertThat(folder.resolve("ycsb-rate.svg")).content().startsWith("<svg");
  }

  @Test
  void comparesPeersAndStopsThem() throws IOException {
    String options = " --sizes 200,16KiB --keys 20 --servers 2 --duration 20ms --warm-up 1ms";
    assertThat(bench("compare --peers direct,twemproxy" + options)).as("%s", err).isZero();

    Table costs = Report.read(folder.resolve("compare.json")).sections().get(0).tables().get(1);
    assertThat(costs.rows()).hasSize(8).allMatch(row -> row.get("errors").equals(0));
    assertThat(ProcessHandle.current().children()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsProcessesEndWhenItIsKilled(boolean forcibly) throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    var command = new ArrayList<>(List.of(java, "-XX:TieredStopAtLevel=1"));
    command.addAll(
        List.of("-Djava.io.tmpdir=" + folder, "-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Bench.class.getName(), "compare", "--peers=direct", "--servers=2"));
    command.addAll(List.of("--sizes=200", "--duration=1m", "--out=" + folder));
    Process bench = new ProcessBuilder(command).start();
    try {
      Wait.until("its servers", Duration.ofMinutes(1), () -> servers(bench).size() == 2);
      List<ProcessHandle> servers = servers(bench);
      if (forcibly) {
        bench.destroyForcibly();
      } else {
        bench.destroy();
      }
      Wait.until(
          "them to end",
          Duration.ofMinutes(1),
          () -> servers.stream().noneMatch(BenchTest::isServer));
      assertThat(bench.onExit().join().exitValue()).isNotZero();
    } finally {
      bench.destroyForcibly().onExit().join();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          run --workloads E          | expected one of [A, B, C, D, F]
          run --size 4               | at least 8 bytes
          run --keys 0               | '0' is not from 1 to
          run --duration 5           | '5' is not a duration
          run --name ../x            | a name takes letters
          compare --operations incr  | neither get nor set
          transitions --codes 5-1-4  | k < k'
          scaling --cases 4-4+1      | 1 < k < n
          report nowhere.json        | there is no file nowhere.json
          """)
  void namesWhatIsWrongWithItsInput(String arguments, String message) {
    assertThat(bench(arguments)).isNotZero();
    assertThat(err.toString()).contains(message).doesNotContain("\tat ");
  }

  private int bench(String arguments) {
    var command = Bench.commandLine().setOut(new PrintWriter(out)).setErr(new PrintWriter(err));
    return command.execute((arguments + " --out " + folder).split(" ", -1));
  }

  private static List<ProcessHandle> servers(Process bench) {
    return bench.children().filter(BenchTest::isServer).toList();
  }

  /** An orphan that nobody has reaped still counts as alive, but no longer has a command. */
  private static boolean isServer(ProcessHandle process) {
    return process.info().command().orElse("").endsWith("/memcached");
  }
}
