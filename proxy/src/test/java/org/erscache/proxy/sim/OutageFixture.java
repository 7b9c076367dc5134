package org.erscache.proxy.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MICRO;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.control.Status;

/** Runs a script on a simulated cluster whose keys all change while servers are away. */
abstract class OutageFixture {
  static final int KEYS = 24;

  static Runnable cutOff(Simulation sim, SimServer server) {
    Runnable endFault = sim.faultTracker.beginOutage(server);
    Runnable reconnect = server.cutOff(process -> true);
    return () -> {
      endFault.run();
      reconnect.run();
    };
  }

  static Runnable slowDown(Simulation sim, SimServer server) {
    Runnable endFault = sim.faultTracker.beginOutage(server);
    server.extraLatency = 300 * MILLI;
    return () -> {
      endFault.run();
      server.extraLatency = 0;
    };
  }

  /** Overwrites most keys and deletes the rest. */
  static void changeAll(Simulation sim) {
    for (Key key : sim.config.keys()) {
      call(sim, sim.runtime.random.chance(0.25) ? Verb.DELETE : Verb.SET, key);
    }
  }

  static void readAll(Simulation sim) {
    sim.config.keys().forEach(key -> call(sim, Verb.GET, key));
  }

  static long failedReads(Simulation sim) {
    CompletableFuture<List<Operation>> reads = sim.clients.readAll();
    sim.runtime.runUntil(reads::isDone, 60 * SECOND);
    return reads.join().stream().filter(Operation::failed).count();
  }

  static void call(Simulation sim, Verb verb, Key key) {
    // An empty value lies in its head, and any other has fragments.
    int size = sim.config.keys().indexOf(key) % 2 * 100;
    sim.runtime.runUntil(sim.clients.send(verb, key, size, Attributes.NEVER)::isDone, 30 * SECOND);
    sim.runtime.run(MICRO); // The next request must not count as concurrent with this one.
    assertThat(sim.runtime.counters).doesNotContainKey("requests failed");
  }

  static Status status(Simulation sim) {
    CompletableFuture<Status> status =
        sim.supervisor.any().submit("status", core -> core.operations().status());
    sim.runtime.runUntil(status::isDone, 5 * SECOND);
    return status.getNow(null);
  }

  static ClusterState state(Simulation sim) {
    return sim.supervisor.view().state();
  }

  static Member member(Simulation sim, SimServer server) {
    return state(sim).members().stream()
        .filter(member -> member.spec().equals(server.spec))
        .findFirst()
        .orElseThrow();
  }

  static void run(String scheme, int servers, int proxies, Consumer<Simulation> script) {
    assertThat(violationsOf(scheme, servers, proxies, Mutation.NONE, script)).isEmpty();
  }

  /** Starts the proxies and stores every key, and then runs the script. */
  static List<Violation> violationsOf(
      String scheme, int servers, int proxies, Mutation mutation, Consumer<Simulation> script) {
    Consumer<Simulation> preparation =
        sim -> {
          if (proxies == 1) {
            sim.supervisor.startStandalone(new SimDisk(sim.runtime));
          } else {
            sim.supervisor.startMultiProxy();
          }
          sim.runtime.run(5 * SECOND);
          sim.config.keys().forEach(key -> call(sim, Verb.SET, key));
        };
    RunConfig config = RunConfig.of(scheme, servers, proxies, RunConfig.ServerMemory.AMPLE, KEYS);
    return Simulation.run(new SimRuntime(1, null), config, mutation, preparation.andThen(script))
        .violations();
  }
}
