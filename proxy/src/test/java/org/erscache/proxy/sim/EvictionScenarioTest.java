package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.store.KeyId;
import org.junit.jupiter.api.Test;

/** Scripts in which servers evict parts of a value. */
class EvictionScenarioTest extends ScenarioFixture {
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
        ScenarioFixture::startStandalone,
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
}
