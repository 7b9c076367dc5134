package org.erscache.proxy.sim;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Monitor;
import org.erscache.proxy.cluster.Vitals;
import org.junit.jupiter.api.Test;

/** What a proxy concludes from watching its servers, at instants that only a simulation can hit. */
class ServerMonitoringTest extends OutageFixture {
  @Test
  void aServerThatHasNotBeenLookedAtYetHasItsWholeWaitAhead() {
    run(
        "rs-2-1",
        4,
        1,
        sim -> {
          Member server = member(sim, sim.network.servers.get(0));
          Duration wait = Duration.ofHours(1);

          Optional<Duration> left =
              onProxy(sim, cluster -> new Monitor(cluster, wait).untilMarkedOut(server));

          assertThat(left).contains(wait);
        });
  }

  @Test
  void itemsAreExpectedToGoSoonWhileAServerMovesPages() {
    run(
        "rs-2-1",
        3,
        1,
        sim -> {
          Vitals vitals = onProxy(sim, ServerMonitoringTest::startVitals);
          sim.runtime.run(10 * SECOND);
          assertThat(vitals.evictionAge()).hasMinutes(3);

          sim.network.servers.get(0).droppedByMoves = 7;
          sim.runtime.run(10 * SECOND);
          assertThat(vitals.evictionAge()).hasSeconds(30);

          sim.runtime.run(40 * SECOND);
          assertThat(vitals.evictionAge()).hasMinutes(3);
        });
  }

  private static Vitals startVitals(Cluster cluster) {
    var vitals = new Vitals(cluster);
    vitals.start();
    return vitals;
  }

  private static <T> T onProxy(Simulation sim, Function<Cluster, T> question) {
    CompletableFuture<T> answer =
        sim.supervisor
            .any()
            .submit(
                "question",
                core ->
                    core.cluster()
                        .loop()
                        .call(() -> completedFuture(question.apply(core.cluster()))));
    sim.runtime.runUntil(answer::isDone, 5 * SECOND);
    return answer.getNow(null);
  }
}
