package org.erscache.proxy.sim;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Draft;
import org.erscache.proxy.cluster.Policies;
import org.erscache.proxy.cluster.Rule;
import org.junit.jupiter.api.Test;

/** Faults that seeds have found. They are scripts, since any change gives a seed another story. */
class ScenarioTest {
  private static final Key KEY = Setup.KEYS.get(0);

  @Test
  void restoresTheStateOnAServerWhoseLeaseIsDamaged() {
    playAlone(
        "copies-3",
        3,
        sim -> {
          Items items = sim.network.servers.get(0).items;
          items.corrupt(items.get("erscache.lease.1"), "proxy damaged".getBytes(US_ASCII));
          items.remove("erscache.state");
          sim.world.run(SECOND);

          assertThat(items.get("erscache.state")).isNotNull();
        });
  }

  @Test
  void finishesAScrubOfAShortValueThatHasLostItsPaddingAndItsParity() {
    playAlone(
        "rs-4-1",
        5,
        sim -> {
          for (Server server : sim.network.servers) {
            for (Items.Stored item : server.items.all()) {
              if (item.name().endsWith(".3") || item.name().endsWith(".4")) {
                sim.excuses.damage(server);
                server.items.remove(item.name());
              }
            }
          }
          assertThat(sim.excuses.pastM.isOpen()).isTrue();
        });
  }

  @Test
  void fencesNoMoreServersThanTheOldSchemeSurvivesUntilEveryKeyIsConverted() {
    playAlone(
        "copies-2",
        4,
        sim -> {
          Cluster cluster = sim.fleet.any().core.cluster();
          CompletableFuture<Void> fenced =
              cluster
                  .update(draft -> Policies.set(draft, new Rule("", "copies-3", false)))
                  .thenCompose(
                      state -> cluster.fence(state.members().subList(0, 2), cluster.loop()));
          sim.world.run(SECOND);

          assertThatThrownBy(() -> fenced.getNow(null))
              .hasMessageContaining("no more than 1 may be down");
        });
  }

  @Test
  void movesToZooKeeperOnceAFullServerHasRoomAgain() {
    playAlone(
        "copies-3",
        3,
        sim -> {
          Server full = sim.network.servers.get(0);
          Runnable over = sim.excuses.fault(full);
          full.items.outOfMemory = true;
          sim.fleet.share();
          sim.fleet.any().leave();
          sim.world.run(15 * SECOND);
          full.items.outOfMemory = false;
          over.run();
        });
  }

  @Test
  void waitsOutALeaseWhoseLastRenewalCameLate() {
    playAlone(
        "copies-3",
        3,
        sim -> {
          Items items = sim.network.servers.get(0).items;
          Items.Stored lease = items.get("erscache.lease.1");
          sim.fleet.share();
          sim.fleet.any().crash();
          sim.world.run(3 * SECOND);
          items.answer(
              new Request.Put(lease.name(), lease.bytes(), 4, Request.UNCONDITIONAL),
              lease.bytes(),
              true);
        });
  }

  @Test
  void foundsASharedClusterOverTheRemainsOfAnother() {
    playAlone(
        "copies-3",
        3,
        sim -> {
          sim.fleet.share();
          sim.fleet.any().crash();
          for (Server server : sim.network.servers.subList(0, 2)) {
            sim.excuses.damage(server);
            server.stop();
            server.start();
          }
          sim.excuses.folderLost(true);
        });
  }

  @Test
  void aNewClusterRepeatsNoTermOfOneWhoseTraceItFinds() {
    playAlone(
        "copies-2",
        2,
        sim -> {
          Proxy old = sim.fleet.any();
          Cluster cluster = old.core.cluster();
          for (int i = 0; i < 100; i++) {
            cluster.update(Draft::raiseTerm);
          }
          sim.world.run(SECOND);
          ClusterState last = cluster.view().state();
          sim.fleet.share();
          old.crash();
          Server wiped = sim.network.servers.get(0);
          sim.excuses.damage(wiped);
          wiped.stop();
          wiped.start();
          sim.excuses.folderLost(true);
          sim.world.run(20 * SECOND);

          assertThat(sim.fleet.view().state().id()).isNotEqualTo(last.id());
          assertThat(sim.fleet.view().state().term()).isGreaterThan(last.term());
        });
  }

  @Test
  void outlivesALossInZooKeeperThatOneProxyHasNotHeardOf() {
    playTogether(
        sim -> {
          Runnable mend = sim.mesh.zooKeeper.cutOff(sim.fleet.any().host::equals);
          Runnable over = sim.excuses.upset();
          sim.excuses.amnesia();
          sim.mesh.zooKeeper.wipe();
          sim.world.run(12 * SECOND);
          mend.run();
          over.run();
        });
  }

  @Test
  void aBackupOfZooKeeperDoesNotReviveAProxyThatWasStruckOff() {
    playTogether(
        sim -> {
          sim.world.run(3 * SECOND);
          Proxy deposed = sim.fleet.any();
          Cluster cluster = deposed.core.cluster();
          String id = cluster.view().state().id();
          Runnable over = sim.excuses.upset();
          Runnable reconnect = sim.mesh.zooKeeper.cutOff(deposed.host::equals);
          sim.world.run(SECOND);
          Runnable restore = sim.mesh.zooKeeper.backUp();
          sim.world.run(8 * SECOND);
          Runnable mend = sim.mesh.zooKeeper.cutOff(host -> !host.equals(deposed.host));
          sim.excuses.amnesia();
          restore.run();
          reconnect.run();
          for (int i = 0; i < 100; i++) {
            sim.world.run(SECOND / 10);
            assertThat(cluster.ledger().serving() && cluster.view().state().id().equals(id))
                .as("serving the keys that others have changed")
                .isFalse();
          }
          mend.run();
          over.run();
        });
  }

  private static void playTogether(Consumer<Simulation> script) {
    play(Setup.of("rs-2-1", 4, 3), sim -> sim.fleet.startTogether(), script);
  }

  /** Starts one proxy and stores a byte. Three take over if the script moves to ZooKeeper. */
  private static void playAlone(String scheme, int servers, Consumer<Simulation> script) {
    play(Setup.of(scheme, servers, 3), sim -> sim.fleet.startAlone(new Disk(sim.world)), script);
  }

  private static void play(Setup setup, Consumer<Simulation> start, Consumer<Simulation> script) {
    Consumer<Simulation> prelude =
        start.andThen(
            sim -> {
              sim.world.run(2 * SECOND);
              sim.clients.send(Query.Verb.SET, KEY, 1, Attributes.NEVER);
              sim.world.run(SECOND);
            });
    Simulation.Outcome outcome =
        Simulation.run(new World(1, null), setup, Mutation.NONE, prelude.andThen(script));

    assertThat(outcome.violations()).isEmpty();
  }
}
