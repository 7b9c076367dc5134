package org.erscache.proxy.sim;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Draft;
import org.erscache.proxy.cluster.JobBook;
import org.erscache.proxy.cluster.Policies;
import org.erscache.proxy.cluster.Rule;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.store.KeyId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Faults that seeds have found. They are scripts, since any change to the code changes what a seed
 * does.
 */
class ScenarioTest {
  private static final Key KEY = RunConfig.KEYS.get(0);

  @Test
  void restoresTheStateOnAServerWhoseLeaseIsDamaged() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          ItemStore items = sim.network.servers.get(0).items;
          items.corrupt(items.get("erscache.lease.1"), "proxy damaged".getBytes(US_ASCII));
          items.remove("erscache.state");
          sim.runtime.run(SECOND);

          assertThat(items.get("erscache.state")).isNotNull();
        });
  }

  @Test
  void finishesAScrubOfAShortValueThatHasLostItsPaddingAndItsParity() {
    runStandalone(
        "rs-4-1",
        5,
        sim -> {
          for (SimServer server : sim.network.servers) {
            for (ItemStore.StoredItem item : server.items.all()) {
              if (item.name().endsWith(".3") || item.name().endsWith(".4")) {
                sim.faultTracker.noteUndetectedDamage(server);
                server.items.remove(item.name());
              }
            }
          }
          assertThat(sim.faultTracker.beyondTolerance.isOpen()).isTrue();
        });
  }

  @Test
  void fencesNoMoreServersThanTheOldSchemeSurvivesUntilEveryKeyIsConverted() {
    runStandalone(
        "copies-2",
        4,
        sim -> {
          Cluster cluster = sim.supervisor.any().core.cluster();
          CompletableFuture<Void> fenced =
              cluster
                  .update(draft -> Policies.set(draft, new Rule("", "copies-3", false)))
                  .thenCompose(
                      state -> cluster.fence(state.members().subList(0, 2), cluster.loop()));
          sim.runtime.run(SECOND);

          assertThatThrownBy(() -> fenced.getNow(null))
              .hasMessageContaining("no more than 1 may be down");
        });
  }

  @Test
  void movesToZooKeeperOnceAFullServerHasRoomAgain() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          SimServer full = sim.network.servers.get(0);
          Runnable endFault = sim.faultTracker.beginServerFault(full);
          full.items.outOfMemory = true;
          sim.supervisor.useZooKeeper();
          sim.supervisor.any().leave();
          sim.runtime.run(15 * SECOND);
          full.items.outOfMemory = false;
          endFault.run();
        });
  }

  @Test
  void aMoveToZooKeeperThatAnotherProxyFinishesKeepsTheJobs() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          SimProxy standalone = sim.supervisor.any();
          standalone
              .core
              .cluster()
              .update(
                  draft -> {
                    Policies.set(draft, new Rule("", "rs-2-1", false));
                    JobBook.move(draft, JobBook.newest(draft), JobReport.State.PAUSED);
                  });
          sim.runtime.run(SECOND);
          Runnable endFault = sim.faultTracker.beginProxyOutage();
          SimServer server = sim.network.servers.get(0);
          sim.supervisor.useZooKeeper();
          standalone.leave();
          sim.runtime.runUntil(() -> !standalone.alive(), 10 * SECOND);
          long lastStandalone = server.items.get("erscache.state").token();
          sim.runtime.runUntil(
              () -> server.items.get("erscache.state").token() != lastStandalone, 10 * SECOND);
          sim.supervisor.alive().forEach(SimProxy::crash);
          sim.runtime.run(20 * SECOND);
          endFault.run();

          assertThat(sim.supervisor.view().state().shared()).isTrue();
          assertThat(sim.supervisor.view().state().jobs())
              .anyMatch(job -> job.state() == JobReport.State.PAUSED);
        });
  }

  @Test
  void waitsOutALeaseWhoseLastRenewalCameLate() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          ItemStore items = sim.network.servers.get(0).items;
          ItemStore.StoredItem lease = items.get("erscache.lease.1");
          sim.supervisor.useZooKeeper();
          sim.supervisor.any().crash();
          sim.runtime.run(3 * SECOND);
          items.answer(
              new Request.Put(lease.name(), lease.bytes(), 4, Request.UNCONDITIONAL),
              lease.bytes(),
              true);
        });
  }

  @Test
  void createsASharedClusterOverTheItemsOfAnother() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          sim.supervisor.useZooKeeper();
          sim.supervisor.any().crash();
          for (SimServer server : sim.network.servers.subList(0, 2)) {
            sim.faultTracker.noteUndetectedDamage(server);
            server.stop();
            server.start();
          }
          sim.faultTracker.noteFolderLoss(true);
        });
  }

  @Test
  void aNewClusterRepeatsNoTermOfOneWhoseTraceItFinds() {
    runStandalone(
        "copies-2",
        2,
        sim -> {
          SimProxy old = sim.supervisor.any();
          Cluster cluster = old.core.cluster();
          for (int i = 0; i < 100; i++) {
            cluster.update(Draft::raiseTerm);
          }
          sim.runtime.run(SECOND);
          ClusterState last = cluster.view().state();
          sim.supervisor.useZooKeeper();
          old.crash();
          SimServer wiped = sim.network.servers.get(0);
          sim.faultTracker.noteUndetectedDamage(wiped);
          wiped.stop();
          wiped.start();
          sim.faultTracker.noteFolderLoss(true);
          sim.runtime.run(20 * SECOND);

          assertThat(sim.supervisor.view().state().id()).isNotEqualTo(last.id());
          assertThat(sim.supervisor.view().state().term()).isGreaterThan(last.term());
        });
  }

  /** A read that finds the fragments gone before the commit deletes the value, which is allowed. */
  @Test
  void aReadFollowsAValueWhoseRewriteEvictsItsFragments() {
    runStandalone(
        "rs-2-1",
        3,
        sim -> {
          int survived = 0;
          for (int round = 0; round < 20; round++) {
            List<Operation> reads =
                readDuringEvictingRewrite(sim, round % 2 == 0 ? "copies-2" : "rs-2-1");
            if (!reads.get(reads.size() - 1).observedAbsent()) {
              survived++;
              assertThat(reads).noneMatch(Operation::observedAbsent);
            }
          }
          assertThat(survived).isPositive();
        });
  }

  private static List<Operation> readDuringEvictingRewrite(Simulation sim, String scheme) {
    call(sim, Verb.SET, KEY);
    sim.runtime.run(SECOND);
    var evictions = new ArrayList<Runnable>();
    for (SimServer server : sim.network.servers) {
      sim.faultTracker.noteUndetectedDamage(server);
      server.items.all().stream()
          .filter(item -> ItemNames.isFragment(item.name()))
          .forEach(item -> evictions.add(() -> server.items.remove(item.name())));
    }
    // The transition has read the value by its first write.
    var evicted = new CompletableFuture<Void>();
    evicted.thenRun(() -> evictions.forEach(Runnable::run));
    sim.network.afterWrites(1, () -> evicted.complete(null));
    var policy = new Policy("", scheme);
    sim.supervisor.any().submit("transition", core -> core.operations().transition(policy, null));

    var reads = new ArrayList<CompletableFuture<Operation>>();
    for (int i = 0; i < 100_000 && !evicted.isDone(); i++) {
      sim.runtime.run(10 * MICRO);
    }
    assertThat(evicted).isDone();
    for (int i = 0; i < 40; i++) {
      reads.add(sim.clients.send(Verb.GET, KEY, 0, Attributes.NEVER));
      sim.runtime.run(50 * MICRO);
    }
    sim.runtime.run(SECOND);
    reads.add(sim.clients.send(Verb.GET, KEY, 0, Attributes.NEVER));
    sim.runtime.run(SECOND);
    return reads.stream().map(read -> read.getNow(null)).toList();
  }

  @Test
  void survivesALossInZooKeeperThatOneProxyHasNotSeen() {
    runMultiProxy(
        sim -> {
          Runnable reconnect =
              sim.peerNetwork.zooKeeper.cutOff(sim.supervisor.any().process::equals);
          Runnable endFault = sim.faultTracker.beginProxyOutage();
          sim.faultTracker.noteZooKeeperDataLoss();
          sim.peerNetwork.zooKeeper.wipe();
          sim.runtime.run(12 * SECOND);
          reconnect.run();
          endFault.run();
        });
  }

  @Test
  void aBackupOfZooKeeperDoesNotReviveAnEvictedProxy() {
    runMultiProxy(
        sim -> {
          sim.runtime.run(3 * SECOND);
          SimProxy evicted = sim.supervisor.any();
          Cluster cluster = evicted.core.cluster();
          String id = cluster.view().state().id();
          Runnable endFault = sim.faultTracker.beginProxyOutage();
          Runnable reconnect = sim.peerNetwork.zooKeeper.cutOff(evicted.process::equals);
          sim.runtime.run(SECOND);
          Runnable restore = sim.peerNetwork.zooKeeper.backUp();
          sim.runtime.run(8 * SECOND);
          Runnable reconnectOthers =
              sim.peerNetwork.zooKeeper.cutOff(process -> !process.equals(evicted.process));
          sim.faultTracker.noteZooKeeperDataLoss();
          restore.run();
          reconnect.run();
          for (int i = 0; i < 100; i++) {
            sim.runtime.run(SECOND / 10);
            assertThat(cluster.ledger().serving() && cluster.view().state().id().equals(id))
                .as("serving the keys that others have changed")
                .isFalse();
          }
          reconnectOthers.run();
          endFault.run();
        });
  }

  @ParameterizedTest
  @EnumSource(
      names = {
        "EXPIRE",
        "INVALIDATE",
        "TOUCH",
        "GET_AND_TOUCH",
        "INCR",
        "DECR",
        "CAS",
        "ADD",
        "REPLACE",
        "APPEND",
        "DELETE"
      })
  void aChangeDoesNotCallAKeyAbsentWhileNoServerAnswers(Verb verb) {
    runStandalone("rs-2-1", 3, sim -> callDuringStall(sim, verb));
  }

  @Test
  void noticesAChangeThatTakesSilenceForAbsence() {
    assertThat(
            violationsOf(
                RunConfig.of("rs-2-1", 3, 1),
                Mutation.FAILURES_AS_MISSES,
                ScenarioTest::startStandalone,
                sim -> callDuringStall(sim, Verb.EXPIRE)))
        .extracting(Violation::kind)
        .contains(Violation.Kind.FALSE_ABSENT);
  }

  @Test
  void addsAKeyAfterAMissWhoseHeadsHadOutlivedItsFragments() {
    runOnFullServers(
        sim -> {
          assertThat(call(sim, Verb.GET, KEY).observedAbsent()).isTrue();
          call(sim, Verb.ADD, KEY);
          call(sim, Verb.GET, KEY);
        });
  }

  @Test
  void staysHealthyWhileClientsReadEvictedValues() {
    runOnFullServers(
        sim ->
            sim.runWithOnlyEviction(
                () -> {
                  for (int round = 0; round < 5; round++) {
                    sim.config.keys().forEach(key -> call(sim, Verb.GET, key));
                  }
                  sim.runtime.run(5 * SECOND);
                }));
  }

  @Test
  void addsAKeyWhileAServerIsDownAndAnotherHasEvictedBeforeItsStatisticsSaySo() {
    runStandalone(
        "rs-2-1",
        3,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.runtime.run(SECOND);
          SimServer evicting = sim.network.servers.get(0);
          sim.faultTracker.noteUndetectedDamage(evicting);
          evicting.items.all().stream()
              .map(ItemStore.StoredItem::name)
              .filter(ItemNames::isFragment)
              .forEach(evicting.items::remove);
          SimServer silent = sim.network.servers.get(1);
          Runnable endFault = sim.faultTracker.beginServerFault(silent);
          Runnable reconnect = silent.cutOff(process -> true);

          assertThat(call(sim, Verb.ADD, KEY).failed()).isFalse();

          reconnect.run();
          endFault.run();
        });
  }

  /** Writes so many keys that the first has lost its fragments and kept its heads. */
  private static void runOnFullServers(Consumer<Simulation> script) {
    runScript(
        RunConfig.of("rs-2-1", 3, 1, 24 << 10, 16),
        ScenarioTest::startStandalone,
        sim -> {
          sim.config.keys().forEach(key -> call(sim, Verb.SET, key));
          assertThat(
                  sim.network.servers.stream()
                      .flatMap(server -> server.items.all().stream())
                      .map(ItemStore.StoredItem::name)
                      .filter(name -> name.contains(KeyId.of(KEY).toString())))
              .hasSize(2)
              .allMatch(ItemNames::isHead);
          script.accept(sim);
        });
  }

  private static void callDuringStall(Simulation sim, Verb verb) {
    Runnable endStall = sim.faultTracker.beginNetworkStall();
    List<Runnable> reconnects =
        sim.network.servers.stream().map(server -> server.cutOff(process -> true)).toList();
    CompletableFuture<Operation> change = sim.clients.send(verb, KEY, 1, Attributes.NEVER);
    sim.runtime.run(1600 * MILLI);
    reconnects.forEach(Runnable::run);
    endStall.run();
    sim.runtime.runUntil(change::isDone, 30 * SECOND);
  }

  private static Operation call(Simulation sim, Verb verb, Key key) {
    CompletableFuture<Operation> reply = sim.clients.send(verb, key, 4000, Attributes.NEVER);
    sim.runtime.runUntil(reply::isDone, 30 * SECOND);
    sim.runtime.run(MICRO); // The next request must not count as concurrent with this one.
    return reply.getNow(null);
  }

  private static void startStandalone(Simulation sim) {
    sim.supervisor.startStandalone(new SimDisk(sim.runtime));
  }

  private static void runMultiProxy(Consumer<Simulation> script) {
    runScript(RunConfig.of("rs-2-1", 4, 3), sim -> sim.supervisor.startMultiProxy(), script);
  }

  /** Starts one proxy and stores a byte. Three take over if the script moves to ZooKeeper. */
  private static void runStandalone(String scheme, int servers, Consumer<Simulation> script) {
    runScript(RunConfig.of(scheme, servers, 3), ScenarioTest::startStandalone, script);
  }

  private static void runScript(
      RunConfig config, Consumer<Simulation> start, Consumer<Simulation> script) {
    assertThat(violationsOf(config, Mutation.NONE, start, script)).isEmpty();
  }

  private static List<Violation> violationsOf(
      RunConfig config,
      Mutation mutation,
      Consumer<Simulation> start,
      Consumer<Simulation> script) {
    Consumer<Simulation> preparation =
        start.andThen(
            sim -> {
              sim.runtime.run(2 * SECOND);
              sim.clients.send(Verb.SET, KEY, 1, Attributes.NEVER);
              sim.runtime.run(SECOND);
            });
    Simulation.Outcome outcome =
        Simulation.run(new SimRuntime(1, null), config, mutation, preparation.andThen(script));

    return outcome.violations();
  }
}
