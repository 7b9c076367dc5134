package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.ArrayList;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.control.Status;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts in which a server answers, but far more slowly than the others. */
class SlowServerScenarioTest extends OutageFixture {
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void aSlowServerIsSetAsideAndTakenBack(int proxies) {
    run(
        "rs-2-1",
        3,
        proxies,
        sim -> {
          ClusterState before = state(sim);
          SimServer server = sim.network.servers.get(0);
          Runnable heal = slowDown(sim, server);
          sim.runtime.run(2 * SECOND);
          assertThat(member(sim, server).suspended()).isFalse();
          sim.runtime.run(4 * SECOND);

          long began = sim.runtime.now();
          changeAll(sim);
          readAll(sim);
          assertThat(sim.runtime.now() - began)
              .as("all requests together")
              .isLessThan(server.extraLatency);
          Status status = status(sim);
          assertThat(status.health()).isEqualTo(Status.Health.DEGRADED);
          assertThat(status.failuresTolerated()).isZero();
          assertThat(status.servers().get(0).outReason()).isEqualTo(Status.OutReason.SLOW);
          assertThat(status.servers().get(0).problem()).contains("set aside");
          assertThat(status.servers().get(0).hints()).isPositive();
          assertThat(status.servers().get(1).latencyMicros()).isBetween(1L, 50_000L);

          heal.run();
          sim.runtime.run(4 * SECOND);
          assertThat(member(sim, server).suspended()).isTrue();
          sim.runtime.run(6 * SECOND);
          assertThat(state(sim).members()).isEqualTo(before.members());
          assertThat(state(sim).lastJobId()).isEqualTo(before.lastJobId());
        });
  }

  @Test
  void aServerThatKeepsSlowingDownStopsBeingTakenBack() {
    run(
        "rs-2-1",
        3,
        1,
        sim -> {
          SimServer server = sim.network.servers.get(0);
          var suspendedAfterFastSpell = new ArrayList<Boolean>();
          for (int round = 0; round < 4; round++) {
            Runnable heal = slowDown(sim, server);
            sim.runtime.run(6 * SECOND);
            heal.run();
            sim.runtime.run(9 * SECOND);
            suspendedAfterFastSpell.add(member(sim, server).suspended());
          }
          assertThat(suspendedAfterFastSpell).containsExactly(false, true, true, true);
        });
  }

  @Test
  void aSlowServerIsUsedWhenAFailureNeedsItsPlace() {
    run(
        "rs-2-1",
        4,
        1,
        sim -> {
          SimServer slow = sim.network.servers.get(0);
          Runnable speedUp = slowDown(sim, slow);
          sim.runtime.run(6 * SECOND);
          assertThat(member(sim, slow).suspended()).isTrue();

          Runnable heal = cutOff(sim, sim.network.servers.get(1));
          sim.runtime.run(5 * SECOND);
          assertThat(member(sim, slow).suspended()).isFalse();
          changeAll(sim);
          heal.run();
          speedUp.run();
        });
  }

  @Test
  void aServerThatStaysSlowIsMarkedOutUntilItIsFast() {
    run(
        "rs-2-1",
        4,
        2,
        sim -> {
          SimServer slow = sim.network.servers.get(0);
          Runnable heal = slowDown(sim, slow);
          sim.runtime.run(sim.config.replaceAfter() + 15 * SECOND);
          Member out = member(sim, slow);
          assertThat(out.condition()).isEqualTo(Member.Condition.OUT);
          sim.runtime.run(20 * SECOND);
          assertThat(member(sim, slow)).isEqualTo(out);
          heal.run();
        });
  }
}
