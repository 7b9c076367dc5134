package org.erscache.proxy.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.Counter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.control.Packing;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.pack.PackSettings;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Values;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.Test;

/** Packs on real servers. They are small and made at once, so that few keys fill many. */
class PacksTest {
  private static final int KEYS = 2000;
  private static final int SIZE = 200;

  private static PackSettings quick(boolean enabled, long memoryBytes, int slots) {
    return new PackSettings(
        enabled, memoryBytes, Duration.ofMillis(300), Duration.ofSeconds(1), 100, slots, 32);
  }

  private static TestCluster cluster(String... serverOptions) {
    return new TestCluster(4, "rs-2-2", serverOptions).packing(quick(true, 64 << 20, 128));
  }

  @Test
  void packedValuesOutliveChangesARestartAndTwoFailures() {
    try (var cluster = cluster().start()) {
      var values = new Values(cluster).store("k", KEYS, SIZE);
      awaitPacked(cluster, KEYS);
      assertThat(cluster.total("curr_items")).isLessThan(KEYS * 3 / 2);

      values.store("k", KEYS / 2, SIZE + 1).delete("k", KEYS / 4);
      Eventually.holds(
          "compaction", () -> packing(cluster).garbageBytes() < packing(cluster).liveBytes() / 4);
      cluster.stopProxy();
      cluster.start();
      cluster.servers().get(0).kill();
      cluster.servers().get(2).kill();
      values.verify();
    }
  }

  @Test
  void everyCommandTreatsAPackedValueAsALooseOne() {
    List<String> commands =
        List.of(
            "mg %s s f v",
            "add %s 0 0 1\r\nx",
            "replace %s 7 0 1\r\nx",
            "append %s 0 0 1\r\n1",
            "prepend %s 0 0 1\r\n1",
            "incr %s 5",
            "decr %s 5",
            "touch %s 1000",
            "touch %s -1",
            "gat 1000 %s",
            "delete %s",
            "md %s I",
            "cas %s 0 0 1 1\r\nx",
            "set %s 0 -1 1\r\nx");
    try (var cluster = cluster().withOwnCache().start();
        var stock = new Memcached();
        var ours = new Wire(cluster.address());
        var theirs = new Wire(stock.address())) {
      var tokens = new ArrayList<String>();
      for (int i = 0; i < KEYS; i++) {
        String set = "set " + longKey(i) + " " + i + " 0 4\r\n" + (1000 + i);
        assertThat(ours.ask(set)).isEqualTo(theirs.ask(set));
        tokens.add(ours.ask("mg " + longKey(i) + " c"));
      }
      awaitPacked(cluster, KEYS);
      for (int i = 0; i < 20 * commands.size(); i++) {
        assertThat(ours.ask("mg " + longKey(i) + " c")).isEqualTo(tokens.get(i));
        String script =
            (commands.get(i % commands.size()) + "\r\nget %s").replace("%s", longKey(i));
        assertThat(replies(ours, script)).as(script).isEqualTo(replies(theirs, script));
      }
    }
  }

  @Test
  void aPackedGetCostsOneCommandAndAFlushDeletesThePacks() {
    try (var cluster = cluster().start();
        var wire = new Wire(cluster.address())) {
      var values = new Values(cluster).store("k", KEYS, 20);
      awaitPacked(cluster, KEYS);
      Eventually.passes(
          "gets that are counted after the last compaction",
          () -> {
            long before = cluster.total("get_hits");
            values.verify();
            assertThat((cluster.total("get_hits") - before) / (double) KEYS).isBetween(1.0, 1.5);
          });

      assertThat(wire.ask("flush_all")).isEqualTo("OK");
      assertThat(wire.get("k1")).isNull();
      Eventually.holds("the packs to go", () -> cluster.total("curr_items") <= 12);
      Eventually.holds("the index to know", () -> packing(cluster).packs() == 0);
    }
  }

  @Test
  void aGetThatFallsBackOnTheLockSaysSoOrNeverGoesWithoutIt() {
    try (var cluster = cluster().start()) {
      new Values(cluster).store("k", KEYS, SIZE);
      awaitPacked(cluster, KEYS);
      Items.of(cluster).stream()
          .filter(each -> !each.item().isHead())
          .forEach(Items.Stored::delete);

      // A get deletes the pack that it finds empty, so each run has keys of its own.
      assertThat(restartsInGets(cluster, 0, true)).isPositive();
      assertThat(restartsInGets(cluster, 20, false)).isZero();
    }
  }

  private static int restartsInGets(TestCluster cluster, int firstKey, boolean allowed) {
    var restarts = new AtomicInteger();
    Allowance allowance =
        new Allowance() {
          @Override
          public CompletableFuture<Void> reserve(int bytes) {
            return Allowance.UNLIMITED.reserve(bytes);
          }

          @Override
          public boolean mayStartOver() {
            return allowed;
          }

          @Override
          public void startingOver() {
            restarts.incrementAndGet();
          }
        };
    for (int i = firstKey; i < firstKey + 20; i++) {
      cluster
          .engine()
          .cache()
          .read(Key.of("k" + i), false, allowance)
          .handle((entry, failure) -> entry)
          .join();
    }
    return restarts.get();
  }

  @Test
  void aPolicyOfCopiesTakesItsKeysOutOfThePacks() {
    try (var cluster = cluster().start()) {
      var values = new Values(cluster).store("a", KEYS / 2, SIZE).store("b", KEYS / 2, SIZE);
      awaitPacked(cluster, KEYS);
      cluster.finish(cluster.operations().transition(new Policy("a", "copies-4"), null));
      for (int i = 0; i < KEYS / 2; i += 100) {
        assertThat(Items.of(cluster, "a" + i)).hasSize(4);
      }
      values.verify();
    }
  }

  @Test
  void packsWhatWasStoredWhilePackingWasOffAndServesItWithATinyIndex() {
    try (var cluster = cluster().packing(quick(false, 64 << 20, 4)).start()) {
      var values = new Values(cluster).store("k", KEYS, SIZE);
      cluster.stopProxy();
      assertThat(cluster.total("curr_items")).isGreaterThanOrEqualTo(3 * KEYS);
      cluster.packing(quick(true, 64 << 20, 4)).start();
      // So few slots make many hash ranges, and each may be left with values too few for a pack.
      Eventually.holds("packing", () -> packing(cluster).packedValues() > KEYS / 2);

      cluster.stopProxy();
      cluster.packing(quick(true, 16 << 10, 4)).start();
      values.store("k", KEYS / 10, SIZE).verify();
      Eventually.holds(
          "a warning",
          () -> String.valueOf(packing(cluster).obstacle()).contains("ERSCACHE_MEMORY"));
      assertThat(cluster.status().indexBytes()).isLessThan(32 << 10);
    }
  }

  @Test
  void fullServersDropOldRecordsButKeepThoseInUse() {
    var settings =
        new PackSettings(
            true, 64 << 20, Duration.ofMillis(300), Duration.ofSeconds(1), 500, 128, 32);
    String value = "v".repeat(800);
    try (var cluster = cluster("-m", "16").packing(settings).start();
        var wire = new Wire(cluster.address())) {
      Counter evicted = cluster.meters().counter("erscache.pack.evicted.values");
      int hotMisses = 0;
      for (int round = 0; evicted.count() < 6000; round++) {
        assertThat(round).as("rounds until the proxy evicts").isLessThan(150);
        for (int i = 0; i < 500; i++) {
          wire.send("set cold" + (500 * round + i) + " 0 0 800 noreply\r\n" + value + "\r\n");
        }
        for (int i = 0; i < 100; i++) {
          if (wire.get("hot" + i) == null) {
            hotMisses += round == 0 ? 0 : 1;
            wire.set("hot" + i, value);
          }
        }
        // A writer that outran the packer would fill servers this small with loose values.
        Eventually.holds("packing", () -> packing(cluster).waiting() < 1000);
      }
      // The hot values shared their first packs with cold ones. memcached may take a few by itself.
      assertThat(hotMisses).isLessThan(50);
      IntStream oldest = IntStream.range(0, 5000);
      assertThat(oldest.filter(i -> wire.get("cold" + i) != null).count()).isLessThan(2500);
      assertThat(cluster.status().health()).isEqualTo(Status.Health.OK);
    }
  }

  private static Packing packing(TestCluster cluster) {
    return cluster.status().packing();
  }

  /** Each hash range may be left with a few values that are too few for a pack. */
  private static void awaitPacked(TestCluster cluster, int values) {
    Eventually.holds("packing", () -> packing(cluster).packedValues() > 0.85 * values);
  }

  private static String longKey(int i) {
    return "k".repeat(100) + i;
  }

  private static List<String> replies(Wire wire, String script) {
    wire.send(script + "\r\nmn\r\n");
    return Stream.generate(wire::line).takeWhile(line -> !line.equals("MN")).toList();
  }

  @Test
  void compactionComesToRestOnPacksThatItCannotImprove() {
    try (var cluster = cluster().packing(quick(true, 64 << 20, 4)).start()) {
      // A trickle of values makes short packs, whose records do not divide evenly among fewer.
      for (int batch = 0; batch < 8; batch++) {
        long packed = packing(cluster).packedValues();
        new Values(cluster).store(batch + "k", 250, 20);
        Eventually.holds("packing", () -> packing(cluster).packedValues() > packed + 50);
      }
      Counter compactions = cluster.meters().counter("erscache.pack.writes", "purpose", "compact");
      var lastCount = new AtomicLong();

      Awaitility.await("the last compaction")
          .atMost(Duration.ofSeconds(60))
          .during(Duration.ofSeconds(1))
          .until(
              () -> {
                long count = (long) compactions.count();
                return lastCount.getAndSet(count) == count;
              });
      assertThat(compactions.count()).isPositive();
    }
  }
}
