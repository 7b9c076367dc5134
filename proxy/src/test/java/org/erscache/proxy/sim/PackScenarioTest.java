package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.PackScripts.DELETED;
import static org.erscache.proxy.sim.PackScripts.FIRST_PACK;
import static org.erscache.proxy.sim.PackScripts.KEPT;
import static org.erscache.proxy.sim.PackScripts.KEY;
import static org.erscache.proxy.sim.PackScripts.KEYS;
import static org.erscache.proxy.sim.PackScripts.awaitCount;
import static org.erscache.proxy.sim.PackScripts.call;
import static org.erscache.proxy.sim.PackScripts.config;
import static org.erscache.proxy.sim.PackScripts.crashAt;
import static org.erscache.proxy.sim.PackScripts.exhaustMemory;
import static org.erscache.proxy.sim.PackScripts.isLoose;
import static org.erscache.proxy.sim.PackScripts.leaveGarbage;
import static org.erscache.proxy.sim.PackScripts.pack;
import static org.erscache.proxy.sim.PackScripts.run;
import static org.erscache.proxy.sim.PackScripts.runUntilWrite;
import static org.erscache.proxy.sim.PackScripts.send;
import static org.erscache.proxy.sim.PackScripts.sendAll;
import static org.erscache.proxy.sim.PackScripts.serversOf;
import static org.erscache.proxy.sim.PackScripts.stall;
import static org.erscache.proxy.sim.PackScripts.violations;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.store.KeyId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The ways in which a pack could lose a value or bring an old one back. Most scripts are repeated
 * with their fault after each write of a commit. The checks of every run judge the outcome.
 */
class PackScenarioTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void keepsOneValueOfAPackedKeyThroughACrashInItsChange(int write) {
    run(
        sim -> {
          pack(sim);
          crashAt(sim, write, () -> send(sim, Verb.SET, KEY));
          call(sim, Verb.GET, KEY);
          sim.runtime.run(2 * SECOND);
          call(sim, Verb.GET, KEY);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 4, 5, 6, 12})
  void deletesKeysAfterACrashWhilePacking(int write) {
    run(
        sim -> {
          KEYS.forEach(key -> call(sim, Verb.SET, key));
          crashAt(sim, write, () -> {});
          sendAll(sim, Verb.DELETE, DELETED);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 4, 5, 6})
  void deletesAKeyAfterACrashWhileCompacting(int write) {
    run(
        sim -> {
          leaveGarbage(sim);
          crashAt(sim, write, () -> {});
          call(sim, Verb.DELETE, KEY);
        });
  }

  @Test
  void resolvesTheDuplicatesThatACrashHasLeft() {
    run(
        sim -> {
          leaveGarbage(sim);
          PackTracker packs = sim.network.evictions.packs;
          // One server has the new pack's head by then, and the old pack is untouched.
          sim.runtime.runUntil(() -> packs.compactions() > 0, 5 * SECOND);
          sim.supervisor.any().crash();
          awaitCount(sim, "duplicate records resolved");
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4, 6})
  void keepsAValueThatIsSetWhileItsKeyIsPacked(int write) {
    run(
        sim -> {
          KEYS.forEach(key -> call(sim, Verb.SET, key));
          runUntilWrite(sim, write, () -> {});
          sendAll(sim, Verb.SET, KEPT);
        });
  }

  @Test
  void doesNotCompactARecordThatDiesAfterItsPackWasRead() {
    run(
        sim -> {
          leaveGarbage(sim);
          // The delete holds its key for so long that the compaction begins meanwhile.
          sim.network.servers.forEach(server -> server.extraLatency = 100 * MILLI);
          call(sim, Verb.DELETE, KEY);
          sim.network.servers.forEach(server -> server.extraLatency = 0);
          sim.runtime.run(SECOND);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 5})
  void marksTheRecordsOfAPackWhoseCommitHasFailed(int write) {
    run(
        sim -> {
          KEYS.forEach(key -> call(sim, Verb.SET, key));
          runUntilWrite(sim, write, () -> {});
          Runnable endStall = stall(sim, sim.network.servers);
          sim.runtime.run(5 * SECOND);
          endStall.run();
          sim.runtime.run(300 * MILLI);
          sendAll(sim, Verb.DELETE, DELETED);
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void doesNotGiveAPackUpBecauseItsServersAreSilent(int answering) {
    run(9, sim -> readWhileThePackIsOutOfReach(sim, answering));
  }

  @Test
  void tellsKeysWithOneFingerprintApart() {
    assertThat(
            violations(
                config(3, 1),
                Mutation.NONE,
                sim -> {
                  pack(sim);
                  sendAll(sim, Verb.DELETE, KEYS.subList(0, 2));
                  sendAll(sim, Verb.SET, KEYS.subList(2, 4));
                }))
        .isEmpty();
  }

  @Test
  void sparesTheRecordsOfOtherKeysWhenAChangeOutlastsAnOutage() {
    assertThat(violations(config(9, 1), Mutation.NONE, PackScenarioTest::setWhileThePackReturns))
        .isEmpty();
  }

  private static void setWhileThePackReturns(Simulation sim) {
    pack(sim);
    List<SimServer> ofPack = serversOf(sim, FIRST_PACK, 3);
    Key key =
        KEYS.stream()
            .filter(each -> Collections.disjoint(serversOf(sim, KeyId.of(each), 2), ofPack))
            .findFirst()
            .orElseThrow();
    List<SimServer> ofKey = serversOf(sim, KeyId.of(key), 2);
    // The pack's servers return while the key's new heads are on their way.
    ofKey.forEach(server -> server.extraLatency = 300 * MILLI);
    Runnable endStall = stall(sim, ofPack);
    runUntilWrite(sim, 1, () -> send(sim, Verb.SET, key));
    endStall.run();
    sim.runtime.run(3 * SECOND);
    ofKey.forEach(server -> server.extraLatency = 0);
    sendAll(sim, Verb.GET, KEYS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"copies-2", "copies-3"})
  void unpacksTheRecordsOfAPrefixThatGetsAnotherPolicy(String scheme) {
    run(
        sim -> {
          pack(sim);
          var policy = new Policy(KEY.toString().substring(0, 1), scheme);
          sim.supervisor
              .any()
              .submit("transition", core -> core.operations().transition(policy, null));
          awaitCount(sim, "packed values made loose");
        });
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 300, 500, 700, 900})
  void appliesAPolicyThatIsSetWhileItsKeyIsBeingPacked(int millis) {
    run(
        5,
        sim -> {
          KEYS.forEach(key -> call(sim, Verb.SET, key));
          // The packer admits this key at once, and then waits to read the others.
          var slow = new ArrayList<>(sim.network.servers);
          slow.removeAll(serversOf(sim, KeyId.of(KEY), 2));
          slow.get(0).extraLatency = 400 * MILLI;
          sim.runtime.run(millis * MILLI);
          var policy = new Policy(KEY.toString(), "copies-2");
          sim.supervisor
              .any()
              .submit("transition", core -> core.operations().transition(policy, null));
          sim.runtime.run(SECOND);
          slow.get(0).extraLatency = 0;
        });
  }

  @Test
  void keepsAPackWhoseServersHaveNoMemoryForAMark() {
    run(
        5,
        sim -> {
          pack(sim);
          List<Runnable> heals =
              serversOf(sim, FIRST_PACK, 2).stream()
                  .map(server -> exhaustMemory(sim, server))
                  .toList();
          assertThat(call(sim, Verb.DELETE, KEY).failed()).isTrue();
          sim.runtime.run(SECOND);
          heals.forEach(Runnable::run);
          sim.runtime.run(2 * SECOND);
          assertThat(DELETED).noneMatch(key -> call(sim, Verb.GET, key).observedAbsent());
        });
  }

  @Test
  void leavesValuesLooseIfAServerHasNoMemoryForTheirPacksHead() {
    run(
        5,
        sim -> {
          KEYS.forEach(key -> call(sim, Verb.SET, key));
          PackTracker packs = sim.network.evictions.packs;
          var fragments = new ArrayList<Long>();
          packs.onFragment = () -> fragments.add(sim.runtime.now());
          sim.runtime.runUntil(() -> fragments.size() == 3, 5 * SECOND);
          Runnable heal = exhaustMemory(sim, serversOf(sim, FIRST_PACK, 1).get(0));
          sim.runtime.run(3 * SECOND);

          assertThat(packs.count()).as("packs whose head was written").isPositive();
          assertThat(KEYS).allMatch(key -> isLoose(sim, key));
          heal.run();
          awaitCount(sim, "packs written to pack");
        });
  }

  @Test
  void keepsARecordInUseWhenItsPackIsEvicted() {
    List<Key> keys = PackSetup.KEYS_BY_PARTITION.get(0).subList(0, 60);
    RunConfig config = RunConfig.of("rs-2-1", 3, 1, 2 << 10, keys, PackSetup.of(190, 32));
    Consumer<Simulation> script =
        sim -> {
          for (int i = 0; i < keys.size(); i += 10) {
            keys.subList(i, i + 10).forEach(key -> call(sim, Verb.SET, key));
            sim.runtime.run(2 * SECOND);
            assertThat(call(sim, Verb.GET, KEY).observedAbsent()).isFalse();
          }
          // The servers run out of pages before they are half full, and the proxy must see that.
          assertThat(sim.runtime.counters)
              .containsKey("records evicted")
              .doesNotContainKey("evicted items");
        };
    assertThat(violations(config, Mutation.NONE, script)).isEmpty();
  }

  @Test
  void noticesMarksThatAreNotStored() {
    assertThat(
            violations(
                config(3, 32),
                Mutation.FORGOTTEN_MARKS,
                sim -> {
                  pack(sim);
                  call(sim, Verb.DELETE, KEY);
                  sim.supervisor.any().crash(); // Its index knew better than the servers.
                  sim.runtime.run(2 * SECOND);
                }))
        .extracting(Violation::kind)
        .contains(Violation.Kind.STALE);
  }

  @Test
  void stopsLoadingRangesThatDoNotFitInTheIndex() {
    run(
        sim -> {
          pack(sim);
          sim.supervisor.laterPacking = () -> sim.config.packs().with(true, 400);
          sim.supervisor.any().crash();
          awaitCount(sim, "ranges unloaded");
          sim.runtime.run(2 * SECOND);
          long loaded = sim.runtime.counters.get("ranges loaded");
          sim.runtime.run(2 * SECOND);
          assertThat(sim.runtime.counters).containsEntry("ranges loaded", loaded);
        });
  }

  /** The index is empty, since a proxy that does not pack loads a range only for a request. */
  private static void readWhileThePackIsOutOfReach(Simulation sim, int answering) {
    pack(sim);
    sim.supervisor.laterPacking = () -> sim.config.packs().with(false, 1 << 20);
    sim.supervisor.any().crash();
    sim.runtime.run(3 * SECOND);
    var silent = new ArrayList<>(serversOf(sim, FIRST_PACK, 3));
    silent.remove(answering);
    Runnable endStall = stall(sim, silent);
    call(sim, Verb.PEEK, KEY);
    endStall.run();
  }
}
