package org.erscache.proxy.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Values;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.Test;

/** Eviction is routine: all commands agree about it, and it is neither damage nor loss. */
class FullServersTest {
  private static final int SIZE = 64 << 10;
  private static final String VALUE = "v".repeat(SIZE);

  @Test
  void everyCommandAgreesThatAnEvictedValueIsAbsent() {
    Map<String, String> replies =
        Map.of(
            "get %s",
            "END",
            "mg %s",
            "EN",
            "touch %s 100",
            "NOT_FOUND",
            "delete %s",
            "NOT_FOUND",
            "md %s I",
            "NF",
            "incr %s 1",
            "NOT_FOUND",
            "replace %s 0 0 1\r\nx",
            "NOT_STORED",
            "append %s 0 0 1\r\nx",
            "NOT_STORED",
            "cas %s 0 0 1 1\r\nx",
            "NOT_FOUND");
    try (var cluster = new TestCluster(3, "rs-2-1", "-m", "8").withOwnCache().start();
        var wire = new Wire(cluster.address())) {
      fill(cluster);
      int next = 0;
      for (var expected : replies.entrySet()) {
        String key = "cold" + next++;
        assertThat(Items.of(cluster, key)).hasSize(2).allMatch(stored -> stored.item().isHead());
        assertThat(wire.ask(expected.getKey().replace("%s", key)))
            .as(expected.getKey())
            .isEqualTo(expected.getValue());
        assertThat(Items.of(cluster, key)).as(expected.getKey()).isEmpty();
      }
      assertThat(wire.ask("add cold" + next + " 0 0 1\r\nx")).isEqualTo("STORED");

      assertThat(cluster.status().health()).isEqualTo(Status.Health.OK);
      assertThat(cluster.finish(cluster.operations().scrub()).valuesLost()).isZero();
      assertThat(cluster.meters().counter("erscache.values.lost").count()).isZero();
    }
  }

  @Test
  void refillsWhatAValueInUseHasLostWithoutMovingHealth() {
    try (var cluster = new TestCluster(3, "rs-2-1", "-m", "8").start();
        var wire = new Wire(cluster.address())) {
      fill(cluster);
      var hot = new Values(cluster).store("hot", 20, SIZE);
      for (int i = 0; i < 20; i++) {
        int serial = i % 3;
        Items.of(cluster, "hot" + i).stream()
            .filter(stored -> stored.item().serial() == serial)
            .forEach(Items.Stored::delete);
      }
      for (int i = 0; i < 20; i++) {
        String key = "hot" + i;
        Eventually.holds(
            "the refill of " + key,
            () -> {
              assertThat(wire.get(key)).hasSize(SIZE);
              assertThat(cluster.status().health()).isEqualTo(Status.Health.OK);
              return Items.of(cluster, key).size() == 5;
            });
      }
      cluster.servers().get(0).kill();
      hot.verify();
    }
  }

  @Test
  void refillsWhatAPageMoveTakesFromValuesInUseWithoutAnotherRead() {
    try (var cluster = clusterWithFixedPages().start()) {
      // Stored first, these lie on each server's first page, which is the one that a move takes.
      var hot = new Values(cluster).store("hot", 20, SIZE);
      fillOverHalf(cluster);
      hot.verify();
      hot.verify();
      new Values(cluster).store("colder", 300, SIZE);

      moveFirstPage(cluster.servers().get(0));

      for (int i = 0; i < 20; i++) {
        String key = "hot" + i;
        Eventually.holds("the refill of " + key, () -> Items.of(cluster, key).size() == 5);
      }
      cluster.servers().get(1).kill();
      hot.verify();
    }
  }

  @Test
  void aPlaceholderThatIsFoundAfterAPageMoveCountsAsAMissingHead() {
    try (var cluster = clusterWithFixedPages().start()) {
      fillOverHalf(cluster);
      // Stored last, this value keeps its fragments, so only the head can ask for its repair.
      var hot = new Values(cluster).store("hot", 1, SIZE);
      hot.verify();
      hot.verify();
      Items.Stored head =
          Items.of(cluster, "hot0").stream()
              .filter(stored -> stored.item().isHead())
              .findFirst()
              .orElseThrow();
      head.overwrite("");

      moveFirstPage(head.server());

      Eventually.passes(
          "the refill of the head",
          () ->
              assertThat(head.server().ask("mg " + head.name() + " s", line -> true).get(0))
                  .matches("HD s[1-9][0-9]*"));
    }
  }

  private static TestCluster clusterWithFixedPages() {
    return new TestCluster(3, "rs-2-1", "-m", "24", "-o", "slab_automove=0");
  }

  private static void fillOverHalf(TestCluster cluster) {
    new Values(cluster).store("cold", 400, SIZE);
    Eventually.holds(
        "half full servers to be seen",
        () ->
            cluster.status().servers().stream()
                .allMatch(server -> server.bytes() > server.limitBytes() / 2));
  }

  private static void moveFirstPage(Memcached server) {
    // As a source, -1 is any class with two pages or more, which only that of the fragments has.
    assertThat(server.ask("slabs reassign -1 1", line -> true)).containsExactly("OK");
    Eventually.holds("the move", () -> server.stat("slabs_moved") == 1);
  }

  @Test
  void aValueThatNeedsItsEvictedParityIsGivenUpWhileAServerIsDown() {
    try (var cluster = new TestCluster(3, "rs-2-1", "-m", "8").start();
        var wire = new Wire(cluster.address())) {
      fill(cluster);
      wire.set("k", VALUE);
      List<Items.Stored> fragments =
          Items.of(cluster, "k").stream().filter(stored -> !stored.item().isHead()).toList();
      fragments.get(0).delete();

      fragments.get(1).server().pause();
      assertThat(wire.ask("touch k 100")).isEqualTo("NOT_FOUND");
      fragments.get(1).server().resume();

      cluster.awaitHealthy();
      assertThat(wire.get("k")).isNull();
    }
  }

  @Test
  void aSmallGetCostsAtMostOneAndAHalfCommands() {
    try (var cluster = new TestCluster(4, "rs-2-2", "-m", "8").start()) {
      var small = new Values(cluster).store("small", 5000, 200);
      Eventually.holds("packing", () -> cluster.status().packing().packedValues() > 4500);
      fill(cluster);
      long before = cluster.total("cmd_get");
      small.verify();
      small.verify();
      assertThat((cluster.total("cmd_get") - before) / 10_000.0).isBetween(1.1, 1.5);
    }
  }

  @Test
  void waitsOutAPassingLackOfMemory() {
    try (var cluster = new TestCluster(2, "copies-2", "-m", "8").start();
        var wire = new Wire(cluster.address())) {
      fill(cluster);
      // A new slab class gets one page. An unfinished upload pins a chunk that cannot be evicted.
      int size = 400_000;
      var uploads = new ArrayList<Wire>();
      for (Memcached server : cluster.servers()) {
        for (int i = 0; i < 2; i++) {
          uploads.add(new Wire(server.address()).send("set pinned" + i + " 0 0 " + size + "\r\n"));
        }
        Eventually.holds(
            "the slab class to be used up",
            () ->
                server.ask("stats slabs", "END").stream()
                    .anyMatch(line -> line.matches("STAT 3[89]:used_chunks 2")));
      }

      wire.send("set k 0 0 " + size + "\r\n" + "x".repeat(size) + "\r\n");
      Eventually.holds(
          "a refusal",
          () -> cluster.servers().stream().allMatch(server -> server.stat("store_no_memory") > 0));
      uploads.forEach(Wire::close);

      wire.expect("STORED");
      assertThat(Items.of(cluster, "k")).filteredOn(stored -> !stored.item().isHead()).hasSize(2);
    }
  }

  @Test
  void stopsRetryingOnServersThatNeverEvict() {
    try (var cluster = new TestCluster(2, "copies-2", "-M", "-m", "2").start();
        var wire = new Wire(cluster.address())) {
      for (int size : new int[] {SIZE, 1000}) {
        String set = " 0 0 " + size + "\r\n" + "x".repeat(size);
        String reply = "STORED";
        int i = 0;
        while (reply.equals("STORED") && ++i < 5000) {
          reply = wire.ask("set k" + size + "." + i + set);
        }
        assertThat(reply).startsWith("SERVER_ERROR out of memory");

        long before = cluster.total("store_no_memory");
        assertThat(wire.ask("set k" + size + "." + i + set))
            .startsWith("SERVER_ERROR out of memory");
        assertThat(cluster.total("store_no_memory") - before).isBetween(1L, 4L);
      }
    }
  }

  /** Stores twice what the servers hold, and waits until the proxy knows that they evict. */
  private static void fill(TestCluster cluster) {
    new Values(cluster).store("cold", 500, SIZE);
    Eventually.holds(
        "evictions to be seen",
        () -> cluster.status().servers().stream().allMatch(server -> server.evictions() > 0));
  }
}
