package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.HashSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.control.Policy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What gets of a striped value cost, with the local cache off. The history checks their values. */
class StripedReadScenarioTest extends ScenarioFixture {
  private record Cost(int rounds, int fragments) {}

  @ParameterizedTest
  @CsvSource({"rs-4-2, 4", "ers-4-2-6, 6", "srs-2-1-3, 3", "nc-4-2, 6", "msr-2-2-4, 2"})
  void aGetAfterASetTakesOneRoundTrip(String scheme, int dataFragments) {
    runStandalone(
        scheme,
        9,
        sim -> {
          call(sim, Verb.SET, KEY);
          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(1, dataFragments));

          call(sim, Verb.TOUCH, KEY);
          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(1, dataFragments));
        });
  }

  @Test
  void getsThatArriveTogetherShareTheFetch() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.runtime.run(SECOND);
          sim.network.servers.forEach(server -> server.extraLatency = 5 * MILLI);

          assertThat(costOfGets(sim, 10)).isEqualTo(new Cost(1, 4));
        });
  }

  @Test
  void afterARestartOnlyTheFirstGetWaitsForTheHead() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.supervisor.any().stop();
          sim.runtime.run(5 * SECOND);

          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(2, 4));
          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(1, 4));
        });
  }

  @Test
  void aGetDecodesAroundADeadServerInTheSameRoundTrip() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          Runnable restart = kill(sim, ".1");

          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(1, 4));
          restart.run();
        });
  }

  @Test
  void aValueOfAnotherShapeIsNotGuessedAt() {
    runStandalone(
        "ers-4-2-6",
        8,
        sim -> {
          call(sim, Verb.SET, KEY);
          // The job is paused before it reaches the value, which keeps its old code.
          var policy = new Policy("", "rs-3-2");
          sim.supervisor
              .any()
              .submit(
                  policy,
                  core ->
                      core.operations()
                          .transition(policy, null)
                          .thenCompose(job -> core.operations().pause(job.id())));
          sim.runtime.run(SECOND);

          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(2, 6));
        });
  }

  @Test
  void aValueThatWasPlacedAroundADeadServerIsNotGuessedAt() {
    runStandalone(
        "rs-4-2",
        7,
        sim -> {
          call(sim, Verb.SET, KEY);
          Runnable restart = kill(sim, ".1");
          call(sim, Verb.SET, KEY);

          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(2, 4));
          restart.run();
        });
  }

  @Test
  void aFlushedValueIsFetchedAtMostOnce() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.clients.flush();
          sim.runtime.runUntil(
              () ->
                  sim.supervisor.view().state().flushes().at(sim.runtime.second()).oldestLive() > 0,
              10 * SECOND);
          assertThat(call(sim, Verb.GET, KEY).observedAbsent()).isTrue();

          assertThat(measure(sim, () -> call(sim, Verb.GET, KEY)).fragments()).isZero();
        });
  }

  @Test
  void aGetGoesAroundOneSlowServer() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.runtime.run(SECOND);
          SimServer slow = holderOf(sim, ".1");
          slow.extraLatency = 500 * MILLI;

          Operation get = call(sim, Verb.GET, KEY);
          assertThat(get.failed()).isFalse();
          assertThat(get.observedAbsent()).isFalse();
          assertThat(get.ended() - get.began()).isLessThan(slow.extraLatency / 2);
          slow.extraLatency = 0;
        });
  }

  @Test
  void aGetAsksNothingTwiceWhenAllServersAreSlow() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          call(sim, Verb.SET, KEY);
          sim.runtime.run(SECOND);
          sim.network.servers.forEach(server -> server.extraLatency = 150 * MILLI);

          assertThat(costOfGets(sim, 1)).isEqualTo(new Cost(1, 4));
          sim.network.servers.forEach(server -> server.extraLatency = 0);
        });
  }

  @Test
  void aCorruptFragmentIsNotServed() {
    runStandalone(
        "rs-4-2",
        6,
        sim -> {
          Operation set = call(sim, Verb.SET, KEY);
          sim.runtime.run(SECOND);
          SimServer server = holderOf(sim, ".1");
          String name = names(server).filter(each -> each.endsWith(".1")).findFirst().orElseThrow();
          ItemStore.StoredItem item = server.items.get(name);
          sim.faultTracker.noteUndetectedDamage(server);
          server.items.corrupt(item, new byte[item.bytes().length]);

          assertThat(call(sim, Verb.GET, KEY).observed()).isEqualTo(set.written());
        });
  }

  /** Sends gets at one instant, all of which must hit. */
  private static Cost costOfGets(Simulation sim, int count) {
    return measure(
        sim,
        () -> {
          List<CompletableFuture<Operation>> gets =
              Stream.generate(() -> sim.clients.send(Verb.GET, KEY, 0, Attributes.NEVER))
                  .limit(count)
                  .toList();
          sim.runtime.runUntil(() -> gets.stream().allMatch(CompletableFuture::isDone), SECOND);
          assertThat(gets).noneMatch(get -> get.join().failed() || get.join().observedAbsent());
        });
  }

  /** Counts the reads of items. A round is an instant at which some are sent. */
  private static Cost measure(Simulation sim, Runnable requests) {
    var rounds = new HashSet<Long>();
    var fragments = new AtomicInteger();
    sim.network.onSent =
        request -> {
          if (request instanceof Request.Get get && ItemNames.parse(get.name()).isPresent()) {
            rounds.add(sim.runtime.now());
            fragments.addAndGet(ItemNames.isFragment(get.name()) ? 1 : 0);
          }
        };
    requests.run();
    return new Cost(rounds.size(), fragments.get());
  }

  /** Ends the server that has a fragment, until the result is run. */
  private static Runnable kill(Simulation sim, String serial) {
    sim.runtime.run(SECOND);
    SimServer server = holderOf(sim, serial);
    Runnable endFault = sim.faultTracker.beginServerFault(server);
    server.stop();
    sim.runtime.run(SECOND);
    return () -> {
      server.start();
      endFault.run();
    };
  }

  private static SimServer holderOf(Simulation sim, String serial) {
    return sim.network.servers.stream()
        .filter(server -> holds(server, serial))
        .findFirst()
        .orElseThrow();
  }

  private static boolean holds(SimServer server, String serial) {
    return names(server).anyMatch(name -> ItemNames.isFragment(name) && name.endsWith(serial));
  }

  private static Stream<String> names(SimServer server) {
    return server.items.all().stream().map(ItemStore.StoredItem::name);
  }
}
