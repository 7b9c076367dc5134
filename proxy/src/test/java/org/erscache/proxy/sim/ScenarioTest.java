package org.erscache.proxy.sim;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cluster.Beacons;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Draft;
import org.erscache.proxy.cluster.JobBook;
import org.erscache.proxy.cluster.Policies;
import org.erscache.proxy.cluster.Rule;
import org.erscache.proxy.control.JobReport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Faults that seeds have found. They are scripts, since any change to the code changes what a seed
 * does.
 */
class ScenarioTest extends ScenarioFixture {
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
  void aSharedStateIsSavedWhileTheLinksReconnect() {
    runStandalone(
        "copies-3",
        3,
        sim -> {
          sim.supervisor.useZooKeeper();
          sim.supervisor.any().leave();
          sim.runtime.run(15 * SECOND);
          for (long delay = 0; delay < 500 * MICRO; delay += 50 * MICRO) {
            sim.network.servers.forEach(
                server -> List.copyOf(server.connections).forEach(ServerConnection::reset));
            sim.runtime.run(delay);
            var saved =
                sim.supervisor.any().submit("checkpoint", core -> checkpoint(core.cluster()));
            sim.runtime.run(SECOND);
            assertThat(saved).isCompletedWithValue(true);
          }
        });
  }

  private static CompletableFuture<Boolean> checkpoint(Cluster cluster) {
    return cluster.loop().call(() -> new Beacons(cluster).mark(cluster.view().state()));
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
                ScenarioFixture::startStandalone,
                sim -> callDuringStall(sim, Verb.EXPIRE)))
        .extracting(Violation::kind)
        .contains(Violation.Kind.FALSE_ABSENT);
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

  private static void runMultiProxy(Consumer<Simulation> script) {
    runScript(RunConfig.of("rs-2-1", 4, 3), sim -> sim.supervisor.startMultiProxy(), script);
  }
}
