package org.erscache.bench.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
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

  @Test
  void comparesEveryKindOfTrafficOnSmallValuesOverSlowLinks() throws IOException {
    String cases = " --cases small,multiget,pipelined,miss,lookaside --small-keys 200 --delay 1ms";
    String options = " --servers 2 --connections 2 --rounds 1 --duration 200ms --warm-up 1ms";
    assertThat(bench("compare --peers twemproxy --memory 50MiB" + cases + options))
        .as("%s", err)
        .isZero();
    assertThat(out.toString()).containsPattern("\\| twemproxy +\\| +50 \\|");

    Table costs = firstTable("compare");
    assertThat(costs.rows())
        .extracting(row -> row.get("operation"))
        .containsExactly(
            "get", "multiget", "pipelined get", "miss", "look-aside", "set", "pipelined set");
    assertThat(costs.rows())
        .allMatch(row -> row.get("errors").equals(0) && figure(row, "p50 ms") >= 4);
    assertThat(figure(costs.where("operation", "miss").rows().get(0), "misses")).isPositive();
    assertThat(figure(costs.where("operation", "multiget").rows().get(0), "misses")).isZero();
  }

  @Test
  void replayMissesMoreWithMoreCopiesAndLessMemory() throws IOException {
    String options = " --workloads cluster13 --memory 4MiB,2MiB --requests 8000 --svg " + folder;
    assertThat(bench("replay --peers copies" + options)).as("%s", err).isZero();

    var rows = firstTable("replay").rows();
    assertThat(figure(rows.get(1), "1 copy"))
        .isLessThan(figure(rows.get(1), "2 copies"))
        .isLessThan(figure(rows.get(0), "1 copy"));
    assertThat(figure(rows.get(1), "2 copies")).isLessThan(figure(rows.get(1), "3 copies"));
    assertThat(folder.resolve("replay-cluster13.svg")).content().contains("2 copies");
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
          compare --memory 47MiB     | a server needs at least 48 MiB
          replay --memory 1MiB       | a server needs at least 2 MiB
          replay --release nowhere   | cannot run nowhere
          replay --working-set 1000  | lower --memory or --working-set
          transitions --codes 5-1-4  | k < k'
          scaling --cases 4-4+1      | 1 < k < n
          report nowhere.json        | there is no file nowhere.json
          """)
  void namesWhatIsWrongWithItsInput(String arguments, String message) {
    assertThat(bench(arguments)).isNotZero();
    assertThat(err.toString()).contains(message).doesNotContain("\tat ");
  }

  private Table firstTable(String name) throws IOException {
    return Report.read(folder.resolve(name + ".json")).sections().get(0).tables().get(0);
  }

  private static double figure(Map<String, Object> row, String column) {
    return ((Number) row.get(column)).doubleValue();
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
