package org.erscache.proxy.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Values;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Opens what each release stored. A snapshot is never written again; a release that changes a
 * format adds its own, by running {@link #main} with the new folder.
 */
class StoredFormatTest {
  private static final Path RELEASES = Path.of("src/test/resources/stored");
  private static final List<String> KEYS = List.of("inline", "coded", "wide:key", "copied:key");

  static Stream<Snapshot> snapshots() throws IOException {
    try (Stream<Path> folders = Files.list(RELEASES)) {
      return folders.map(Snapshot::new).toList().stream();
    }
  }

  @ParameterizedTest
  @MethodSource("snapshots")
  void theFolderAndTheItemsOpenWhole(Snapshot snapshot) throws IOException {
    try (TestCluster cluster = namedServers()) {
      snapshot.restoreItems(cluster.servers());
      snapshot.restoreState(cluster.folder());
      verify(cluster.start());
      JobReport scrub = cluster.finish(cluster.operations().scrub());
      assertThat(List.of(scrub.valuesRepaired(), scrub.valuesLost())).containsOnly(0L);
      cluster.servers().get(1).kill();
      verify(cluster);
    }
  }

  @ParameterizedTest
  @MethodSource("snapshots")
  void theItemsAloneAreEnough(Snapshot snapshot) throws IOException {
    try (TestCluster cluster = namedServers()) {
      snapshot.restoreItems(cluster.servers());
      verify(cluster.start());
    }
  }

  private static void verify(TestCluster cluster) {
    try (var wire = new Wire(cluster.address())) {
      for (String key : KEYS) {
        String value = value(key);
        assertThat(wire.ask("mg " + key + " f t v"))
            .isEqualTo("VA %d f4000000000 t-1", value.length());
        assertThat(wire.read(value.length() + 2)).as(key).isEqualTo(value + "\r\n");
      }
      assertThat(wire.get("flushed")).isNull();
    }
    assertThat(cluster.status().policies())
        .contains(new Policy("wide:", "ers-2-1-3-wide"), new Policy("copied:", "copies-2"));
  }

  public static void main(String[] folder) throws IOException {
    try (TestCluster cluster = namedServers().start()) {
      cluster.finish(cluster.operations().transition(new Policy("copied:", "copies-2"), null));
      try (var wire = new Wire(cluster.address())) {
        wire.set("flushed", "old").send("flush_all\r\n").expect("OK");
        for (String key : KEYS) {
          String value = value(key);
          wire.send("set " + key + " 4000000000 0 " + value.length() + "\r\n" + value + "\r\n");
          wire.expect("STORED");
        }
      }
      cluster.finish(cluster.operations().transition(new Policy("wide:", "ers-2-1-3-wide"), null));
      cluster.stopProxy();
      new Snapshot(Path.of(folder[0])).save(cluster);
    }
  }

  private static String value(String key) {
    return new String(Values.random(key.hashCode(), key.equals("inline") ? 30 : 4099), ISO_8859_1);
  }

  /** Names let the same members come back on other ports. */
  private static TestCluster namedServers() {
    var cluster = new TestCluster(4, "ers-2-1-3");
    List<ServerSpec> specs = cluster.specs();
    IntStream.range(0, specs.size())
        .forEach(
            i -> specs.set(i, new ServerSpec("cache" + i, specs.get(i).address(), i + 1, null)));
    return cluster;
  }
}
