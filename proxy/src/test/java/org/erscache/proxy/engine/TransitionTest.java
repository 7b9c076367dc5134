package org.erscache.proxy.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.rubyeye.xmemcached.MemcachedClient;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.control.Estimate;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.JobReport.State;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Watermarks;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Values;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.Test;

class TransitionTest {
  private static final int MIB = 1 << 20;

  private static JobReport move(TestCluster cluster, String prefix, String scheme) {
    JobReport job =
        cluster.finish(cluster.operations().transition(new Policy(prefix, scheme), null));
    assertThat(job.state()).isEqualTo(State.DONE);
    return job;
  }

  /** Starts a transition that converts a few values, and is then too slow to end. */
  private static String crawl(TestCluster cluster, String scheme) {
    String id = cluster.operations().transition(new Policy("", scheme), 1000L).join().id();
    Eventually.holds("progress", () -> cluster.operations().job(id).join().valuesConverted() > 0);
    return id;
  }

  private static String schemeOf(TestCluster cluster, String key) {
    return cluster.operations().inspect(Key.of(key)).join().scheme();
  }

  @Test
  void readsOnlyWhatThePlanNamesAndWritesOnlyParity() {
    long block = 50_000;
    try (var cluster = new TestCluster(6, "ers-4-1-5").start();
        var wire = new Wire(cluster.address())) {
      var values = new Values(cluster).store("key", 5, 1_000_000);
      String token = wire.ask("mg key0 c f t");
      Estimate estimate = cluster.operations().estimate(new Policy("", "ers-4-1-5-wide")).join();
      long sent = cluster.total("bytes_written");

      JobReport forward = move(cluster, "", "ers-4-1-5-wide");

      assertThat(cluster.total("bytes_written") - sent).isLessThan(5 * 9 * block);
      assertThat(forward.valuesConverted()).isEqualTo(estimate.values()).isEqualTo(5);
      assertThat(forward.bytesRead()).isEqualTo(estimate.bytesRead()).isEqualTo(5 * 8 * block);
      assertThat(forward.bytesWritten())
          .isEqualTo(estimate.bytesWritten())
          .isEqualTo(5 * 4 * block);
      values.awaitOverhead(1.2);
      assertThat(move(cluster, "", "ers-4-1-5").bytesWritten()).isEqualTo(5 * 5 * block);
      values.awaitOverhead(1.25);
      assertThat(wire.ask("mg key0 c f t")).isEqualTo(token);
      cluster.servers().get(0).kill();
      values.verify();
    }
  }

  @Test
  void aValueUnder256KibHasOneItemOnEachNodeAndStillKeepsItsData() {
    try (var cluster = new TestCluster(6, "ers-4-1-5").start()) {
      var values = new Values(cluster).store("key", 10, 200_000);
      int heads = 2;
      assertThat(Items.of(cluster, "key0")).hasSize(6 + heads);

      JobReport forward = move(cluster, "", "ers-4-1-5-wide");

      assertThat(forward.bytesRead()).isLessThanOrEqualTo(10 * 200_000);
      assertThat(forward.bytesWritten()).isEqualTo(10 * 40_000);
      values.awaitOverhead(1.2);
      assertThat(Items.of(cluster, "key0")).hasSize(6 + heads);
      cluster.servers().get(0).kill();
      values.verify();
    }
  }

  @Test
  void fragmentsReplacedSinceTheListingAreNotCalledOrphans() {
    try (var cluster = new TestCluster(6, "ers-4-1-5").start()) {
      var values = new Values(cluster).store("key", 20, 100_000);
      String id = crawl(cluster, "ers-4-1-5-wide");
      values.store("key", 20, 100_000);

      JobReport job = cluster.finish(cluster.operations().limit(id, 0));

      assertThat(job.state()).isEqualTo(State.DONE);
      assertThat(job.orphansDeleted()).isZero();
      values.awaitOverhead(1.2);
    }
  }

  @Test
  void writersAndReadersNoticeNothing() throws Exception {
    try (var cluster = new TestCluster(8, "ers-4-2-6").withOwnCache().start()) {
      var bystanders = new Values(cluster).store("still", 40);
      MemcachedClient client = RoundTripTest.client(cluster);
      var going = new AtomicBoolean(true);
      ExecutorService threads = Executors.newFixedThreadPool(4);
      var writers =
          IntStream.range(0, 4)
              .mapToObj(
                  writer ->
                      threads.submit(
                          () -> {
                            for (int step = 0; going.get() || step < 10; step++) {
                              String key = "busy" + writer + "." + step % 5;
                              if (step >= 5) {
                                assertThat(client.<byte[]>get(key))
                                    .isEqualTo(Values.random(step - 5, 120_000));
                              }
                              assertThat(client.set(key, 0, Values.random(step, 120_000))).isTrue();
                            }
                            return null;
                          }))
              .toList();
      for (String scheme : List.of("ers-4-2-6-wide", "ers-4-2-6", "copies-4", "srs-4-2-6-wide")) {
        assertThat(move(cluster, "", scheme).orphansDeleted()).as(scheme).isZero();
      }
      going.set(false);
      for (var writer : writers) {
        writer.get();
      }
      threads.shutdown();
      client.shutdown();
      bystanders.verify();
      assertThat(schemeOf(cluster, "busy0.0")).isEqualTo("srs-4-2-6-wide");
    }
  }

  @Test
  void theLongestPrefixWinsAndPoliciesOutliveTheProxy() {
    try (var cluster = new TestCluster(6, "rs-4-1").start()) {
      var values =
          new Values(cluster).store("a:", 2, 9000).store("a:b:", 2, 9000).store("c:", 2, 9000);
      move(cluster, "a:b:", "copies-3");
      move(cluster, "a:", "rs-4-2");
      cluster.stopProxy();
      cluster.start();
      values.store("a:b:new", 1, 9000);
      assertThat(Stream.of("a:0", "a:b:0", "a:b:new0", "c:0").map(key -> schemeOf(cluster, key)))
          .containsExactly("rs-4-2", "copies-3", "copies-3", "rs-4-1");
      assertThat(Items.of(cluster, "c:0")).filteredOn(stored -> stored.item().isHead()).hasSize(3);

      cluster.finish(cluster.operations().removePolicy("a:b:"));
      assertThat(schemeOf(cluster, "a:b:0")).isEqualTo("rs-4-2");
      JobReport lowered = cluster.finish(cluster.operations().removePolicy("a:"));
      assertThat(lowered.bytesRead() + lowered.bytesWritten()).isZero();
      assertThat(Items.of(cluster, "c:0")).filteredOn(stored -> stored.item().isHead()).hasSize(2);
      assertThat(cluster.status().policies()).containsExactly(new Policy("", "rs-4-1"));
      values.verify();
    }
  }

  @Test
  void aJobCanBePausedResumedAfterARestartAndCancelled() {
    try (var cluster = new TestCluster(6, "ers-4-1-5").start()) {
      var values = new Values(cluster).store("key", 20, MIB / 4);
      String id = crawl(cluster, "copies-2");
      JobReport paused = cluster.operations().pause(id).join();
      assertThat(paused.state()).isEqualTo(State.PAUSED);
      assertThat(paused.valuesConverted()).isBetween(1L, 19L);

      cluster.stopProxy();
      cluster.start();
      assertThat(cluster.operations().job(id).join().bytesRead()).isEqualTo(paused.bytesRead());
      cluster.operations().limit(id, 0).join();
      assertThat(cluster.finish(cluster.operations().resume(id)).valuesConverted()).isEqualTo(20);
      values.awaitOverhead(2);

      String back = cluster.operations().transition(new Policy("", "rs-5-1"), 1000L).join().id();
      assertThat(cluster.operations().cancel(back).join().state()).isEqualTo(State.CANCELLED);
      assertThatThrownBy(() -> cluster.operations().resume(back).join())
          .hasMessageContaining("already ended");
      values.verify();
    }
  }

  @Test
  void aLargerMCountsOnlyOnceEveryValueHasIt() {
    try (var cluster = new TestCluster(6, "rs-4-1").start()) {
      var values = new Values(cluster).store("a:", 10, MIB / 4).store("b:", 10, MIB / 4);
      String id = crawl(cluster, "rs-4-2");
      assertThat(cluster.status().failuresTolerated()).isEqualTo(1);

      cluster.operations().cancel(id).join();
      move(cluster, "a:", "copies-3");
      cluster.stopProxy();
      cluster.start().awaitHealthy();
      assertThat(cluster.status().failuresTolerated()).isEqualTo(1);

      move(cluster, "", "rs-4-2");
      assertThat(cluster.status().failuresTolerated()).isEqualTo(2);
      cluster.servers().get(0).kill();
      cluster.servers().get(1).kill();
      values.verify();
    }
  }

  @Test
  void anOvertakenTransitionGoesOnWithTheLaterScheme() {
    try (var cluster = new TestCluster(6, "ers-4-1-5").start()) {
      var values = new Values(cluster).store("key", 20, MIB / 4);
      String first = crawl(cluster, "copies-2");
      String second = crawl(cluster, "ers-4-1-5-wide");

      JobReport overtaken = cluster.finish(cluster.operations().limit(first, 0));
      assertThat(overtaken.state()).isEqualTo(State.DONE);
      assertThat(overtaken.detail()).startsWith("overtaken by job " + second);
      assertThat(cluster.finish(cluster.operations().limit(second, 0)).detail()).isNull();
      assertThat(IntStream.range(0, 20).mapToObj(i -> schemeOf(cluster, "key" + i)))
          .containsOnly("ers-4-1-5-wide");
      values.awaitOverhead(1.2);
      values.verify();
    }
  }

  @Test
  void aJobWaitsOutAServerThatItNeeds() {
    try (var cluster = new TestCluster(6, "ers-4-1-5").start()) {
      var values = new Values(cluster).store("key", 10, MIB / 4);
      cluster.servers().get(0).kill();
      var job = cluster.operations().transition(new Policy("", "ers-4-1-5-wide"), null);
      Eventually.holds(
          "the job to say why it waits",
          () ->
              String.valueOf(cluster.operations().job(job.join().id()).join().detail())
                  .contains("needs 6 servers"));
      values.verify();
      cluster.servers().get(0).start();
      assertThat(cluster.finish(job).state()).isEqualTo(State.DONE);
      cluster.awaitHealthy();
      assertThat(schemeOf(cluster, "key3")).isEqualTo("ers-4-1-5-wide");
      values.verify();
    }
  }

  @Test
  void schemesFollowMemoryAndADryRunWarnsOfTooLittle() {
    try (var cluster =
        new TestCluster(4, "ers-2-1-3", "-m", "22").following(new Watermarks(0.05, 0.25)).start()) {
      var values = new Values(cluster).store("key", 80, MIB / 4);
      Eventually.holds("the wide scheme", () -> cluster.status().scheme().equals("ers-2-1-3-wide"));
      values.awaitOverhead(4.0 / 3);
      assertThat(cluster.operations().estimate(new Policy("", "copies-4")).join().warnings())
          .anyMatch(warning -> warning.contains("lack room"));
      values.delete("key", 75);
      Eventually.holds("the narrow scheme", () -> cluster.status().scheme().equals("ers-2-1-3"));
      values.verify();
    }
  }

  @Test
  void refusesASchemeThatDoesNotFit() {
    try (var cluster = new TestCluster(3, null).start()) {
      assertThatThrownBy(
              () -> cluster.operations().transition(new Policy("", "ers-4-2-6"), null).join())
          .hasMessageContaining("ers-4-2-6 needs 8 servers and would have 3");
      assertThat(cluster.operations().jobs().join()).isEmpty();
    }
  }
}
