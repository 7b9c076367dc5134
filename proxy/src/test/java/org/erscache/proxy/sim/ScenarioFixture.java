package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;

/** Runs a script on a simulated cluster that has stored one key. */
abstract class ScenarioFixture {
  static final Key KEY = RunConfig.KEYS.get(0);

  static Operation call(Simulation sim, Verb verb, Key key) {
    CompletableFuture<Operation> reply = sim.clients.send(verb, key, 4000, Attributes.NEVER);
    sim.runtime.runUntil(reply::isDone, 30 * SECOND);
    sim.runtime.run(MICRO); // The next request must not count as concurrent with this one.
    return reply.getNow(null);
  }

  static void startStandalone(Simulation sim) {
    sim.supervisor.startStandalone(new SimDisk(sim.runtime));
  }

  /** Starts one proxy and stores a byte. Three take over if the script moves to ZooKeeper. */
  static void runStandalone(String scheme, int servers, Consumer<Simulation> script) {
    runScript(RunConfig.of(scheme, servers, 3), ScenarioFixture::startStandalone, script);
  }

  static void runScript(RunConfig config, Consumer<Simulation> start, Consumer<Simulation> script) {
    assertThat(violationsOf(config, Mutation.NONE, start, script)).isEmpty();
  }

  static List<Violation> violationsOf(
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
