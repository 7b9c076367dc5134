package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Status;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Hinted handoff, as scripts that run under the simulation's checks. */
class OutageScenarioTest extends OutageFixture {
  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void serversThatStallInTurnNeedNoFenceAndNoSweep(int proxies) {
    run(
        "rs-2-1",
        4,
        proxies,
        sim -> {
          ClusterState before = state(sim);
          for (SimServer server : sim.network.servers) {
            Runnable heal = cutOff(sim, server);
            changeAll(sim);
            assertThat(member(sim, server).suspended()).isTrue();
            heal.run();
            sim.runtime.run(2 * SECOND);
            assertThat(status(sim).health()).isEqualTo(Status.Health.OK);
            readAll(sim);
          }
          assertThat(state(sim).members()).isEqualTo(before.members());
          assertThat(state(sim).lastJobId()).isEqualTo(before.lastJobId());
        });
  }

  @ParameterizedTest
  @CsvSource({"1, true", "1, false", "2, true", "2, false"})
  void aServerIsFencedWhenItsHintsEndWithTheirProxy(int proxies, boolean crash) {
    run("rs-2-1", 4, proxies, sim -> assertFenced(sim, () -> restartProxy(sim, crash)));
  }

  @Test
  void aServerIsFencedWhenAPartitionWithHintsIsHandedOver() {
    run("rs-2-1", 4, 2, sim -> assertFenced(sim, sim.supervisor::join));
  }

  @Test
  void aServerCatchesUpUnderWritesThatNeverPause() {
    run(
        "rs-2-1",
        4,
        1,
        sim -> {
          SimServer server = sim.network.servers.get(0);
          Runnable heal = cutOff(sim, server);
          changeAll(sim);
          heal.run();
          // With this latency, some commit is always between reading its replicas and swapping
          // them.
          sim.network.servers.forEach(each -> each.extraLatency = 5 * MILLI);
          for (int i = 0; i < 3000; i++) {
            sim.clients.send(Verb.SET, sim.config.keys().get(i % KEYS), 100, Attributes.NEVER);
            sim.runtime.run(MILLI);
          }
          assertThat(member(sim, server).suspended()).isFalse();
          sim.network.servers.forEach(each -> each.extraLatency = 0);
        });
  }

  @Test
  void deletingAKeyThatIsKnownToBeAbsentStillDeletesItsStaleHead() {
    run(
        "copies-3",
        3,
        1,
        sim -> {
          Runnable heal = cutOff(sim, sim.network.servers.get(0));
          sim.config.keys().forEach(key -> call(sim, Verb.DELETE, key));
          readAll(sim);
          heal.run();
          // The first batch of hints takes so long that deletes overtake the second.
          sim.network.servers.get(0).extraLatency = 30 * MILLI;
          for (int round = 0; round < 80; round++) {
            for (Verb verb : List.of(Verb.DELETE, Verb.GET)) {
              sim.config.keys().forEach(key -> sim.clients.send(verb, key, 0, Attributes.NEVER));
              sim.runtime.run(10 * MILLI);
            }
          }
          sim.network.servers.get(0).extraLatency = 0;
        });
  }

  @Test
  void aServerIsFencedWhenItsHintsOverflow() {
    run(
        "rs-2-1",
        4,
        1,
        sim -> {
          sim.supervisor.any().core.cluster().hintLimit(5);
          assertFenced(sim, () -> {});
        });
  }

  @Test
  void aStaleHeadIsDeletedAlthoughItsPlacementHasBeenRetired() {
    run(
        "copies-2",
        4,
        1,
        sim -> {
          transition(sim, "copies-3");
          SimServer server = sim.network.servers.get(0);
          Runnable heal = slowDown(sim, server);
          sim.runtime.run(5 * SECOND);
          transition(sim, "copies-2");
          assertThat(state(sim).rankings()).hasSize(1);
          changeAll(sim);
          heal.run();
          sim.runtime.run(10 * SECOND);
          assertThat(member(sim, server).suspended()).isFalse();
          transition(sim, "copies-3");
          readAll(sim);
        });
  }

  @Test
  void aServerThatHasCaughtUpIsNoFaultWhileAnotherIsStillAway() {
    run(
        "copies-3",
        3,
        1,
        sim -> {
          List<SimServer> servers = sim.network.servers;
          Runnable healFirst = cutOff(sim, servers.get(0));
          Runnable healSecond = cutOff(sim, servers.get(1));
          changeAll(sim);
          healFirst.run();
          sim.runtime.run(5 * SECOND);
          Runnable healThird = cutOff(sim, servers.get(2));
          assertThat(sim.faultTracker.beyondTolerance.isOpen()).isFalse();
          readAll(sim);
          changeAll(sim);
          healSecond.run();
          healThird.run();
        });
  }

  @Test
  void aPauseOfTheProxyDoesNotCountTowardsMarkingAServerOut() {
    run(
        "rs-2-1",
        4,
        1,
        sim -> {
          SimServer away = sim.network.servers.get(0);
          Runnable heal = cutOff(sim, away);
          sim.runtime.run(5 * SECOND);
          sim.faultInjector.pause(sim.supervisor.any(), sim.config.replaceAfter());
          sim.runtime.run(sim.config.replaceAfter() + 10 * SECOND);
          assertThat(member(sim, away).condition()).isEqualTo(Member.Condition.SOUND);
          sim.runtime.run(sim.config.replaceAfter());
          assertThat(member(sim, away).condition()).isEqualTo(Member.Condition.OUT);
          heal.run();
        });
  }

  @Test
  void aHandoverJustAfterALongOutageFailsNoRequest() {
    run(
        "rs-2-1",
        4,
        2,
        sim -> {
          Runnable endFault = sim.faultTracker.beginProxyOutage();
          Runnable reconnect = sim.peerNetwork.zooKeeper.cutOff(process -> true);
          sim.runtime.run(10 * SECOND);
          // Requests time out, and those that follow fail at once until there are owners again.
          assertThat(failedReads(sim)).isPositive();
          reconnect.run();
          while (failedReads(sim) > 0) {
            sim.runtime.run(100 * MILLI);
          }
          sim.supervisor.any().leave();
          for (int i = 0; i < 20; i++) {
            assertThat(failedReads(sim)).isZero();
          }
          endFault.run();
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"FORGOTTEN_SUSPENSIONS", "IGNORED_CATCH_UP"})
  void noticesWhenASafeguardIsUndone(Mutation mutation) {
    List<Violation> violations =
        violationsOf(
            "rs-2-1",
            3,
            1,
            mutation,
            sim -> {
              Runnable heal = cutOff(sim, sim.network.servers.get(0));
              changeAll(sim);
              if (mutation == Mutation.FORGOTTEN_SUSPENSIONS) {
                restartProxy(sim, false);
              }
              heal.run();
              sim.runtime.run(5 * SECOND);
              readAll(sim);
            });

    assertThat(violations).extracting(Violation::kind).contains(Violation.Kind.STALE);
  }

  /** Has a server miss changes, loses the hints, and reads as soon as the server is back. */
  private static void assertFenced(Simulation sim, Runnable loseHints) {
    SimServer server = sim.network.servers.get(0);
    long epoch = member(sim, server).epoch();
    Runnable heal = cutOff(sim, server);
    changeAll(sim);
    loseHints.run();
    sim.runtime.run(10 * SECOND);
    assertThat(member(sim, server).epoch()).isGreaterThan(epoch);
    heal.run();
    sim.runtime.run(250 * MILLI);
    readAll(sim);
  }

  private static void restartProxy(Simulation sim, boolean crash) {
    Runnable endOutage = sim.faultTracker.beginProxyOutage();
    SimProxy proxy = sim.supervisor.any();
    if (crash) {
      proxy.crash();
    } else {
      proxy.leave();
    }
    sim.runtime.run(10 * SECOND);
    endOutage.run();
  }

  private static void transition(Simulation sim, String scheme) {
    sim.supervisor
        .any()
        .submit("transition", core -> core.operations().transition(new Policy("", scheme), null));
    sim.runtime.run(SECOND);
    sim.runtime.runUntil(() -> state(sim).jobs().stream().noneMatch(Job::active), 60 * SECOND);
  }
}
