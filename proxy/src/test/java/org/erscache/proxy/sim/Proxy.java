package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.erscache.codec.Kernel;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.SoloLedger;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.engine.Core;
import org.erscache.proxy.engine.Environment;
import org.erscache.proxy.loop.Futures;

/** One run of one proxy process: the real {@link Core} on simulated loops, network and disk. */
final class Proxy {
  private static final long ANSWER_LIMIT = 60 * SECOND;

  final Host host;
  final Disk disk;
  final Core core;
  private final World world;
  private final List<SimLoop> loops = new ArrayList<>();
  private final Set<CompletableFuture<?>> unanswered = new LinkedHashSet<>();

  Proxy(World world, String name, Setup setup, SimNetwork network, Disk disk) {
    this.world = world;
    this.disk = disk;
    this.host = new Host(world, name);
    for (int i = 0; i < setup.shards(); i++) {
      loops.add(new SimLoop(world, host));
    }
    var environment =
        new Environment(
            List.copyOf(loops),
            network,
            cluster -> new SoloLedger(cluster, disk.openedBy(host), world.dice.split()),
            () -> new SimSpool(world, host, disk),
            task -> world.after(MILLI, task),
            Kernel.portable());
    core = Core.start(setup.settings(), environment, new CompositeMeterRegistry());
    if (world.tracing()) {
      core.cluster()
          .watch((before, view) -> world.say("%s has %s", name, Story.ofState(view.state())));
    }
    core.cluster().stopped().whenComplete((ignored, failure) -> exit(failure));
  }

  boolean alive() {
    return !host.dead();
  }

  /** The state that it serves under, or null if it has none yet. */
  View view() {
    return core.cluster().opened() ? core.cluster().view() : null;
  }

  /**
   * Makes a request on one of the loops, as a connection would. The answer comes outside all loops,
   * and is an error if the proxy dies first.
   *
   * @param unheard given an answer that comes too late, to release it
   */
  <T> CompletableFuture<T> ask(
      Object what, Function<Core, CompletableFuture<T>> request, Consumer<T> unheard) {
    var answer = new CompletableFuture<T>();
    unanswered.add(answer);
    world
        .dice
        .pick(loops)
        .execute(
            () ->
                Futures.start(() -> request.apply(core))
                    .whenComplete(
                        (value, failure) ->
                            world.after(0, () -> reply(answer, value, failure, unheard))));
    world.after(
        ANSWER_LIMIT,
        () -> {
          if (!answer.isDone()) {
            world.violate(Violation.Kind.HUNG, "%s has not answered %s in a minute", host, what);
            answer.completeExceptionally(CacheException.unavailable("no answer"));
          }
        });
    return answer;
  }

  <T> CompletableFuture<T> ask(Object what, Function<Core, CompletableFuture<T>> request) {
    return ask(what, request, unheard -> {});
  }

  boolean idle() {
    return unanswered.isEmpty();
  }

  void crash() {
    host.kill();
  }

  /** As on SIGTERM. */
  void stop() {
    ask("stop", Core::stop);
  }

  private <T> void reply(
      CompletableFuture<T> answer, T value, Throwable failure, Consumer<T> unheard) {
    unanswered.remove(answer);
    if (failure != null) {
      answer.completeExceptionally(Futures.cause(failure));
    } else if (!answer.complete(value)) {
      unheard.accept(value);
    }
  }

  private void exit(Throwable failure) {
    if (alive()) {
      world.say("%s exits%s", host, failure == null ? "" : ": " + Futures.describe(failure));
      if (failure != null && !(Futures.cause(failure) instanceof Refusal)) {
        world.thrown(host.toString(), failure);
      }
      world.after(0, host::kill);
    }
  }

  /** Tells {@code mourner} of its death, then the clients. What is left of it then winds down. */
  void onDeath(Runnable mourner) {
    host.onDeath(
        () -> {
          mourner.run();
          var gone = CacheException.unavailable("the proxy has gone");
          List.copyOf(unanswered).forEach(answer -> answer.completeExceptionally(gone));
          loops.get(0).after(0, () -> core.cluster().abandon(gone));
        });
  }

  @Override
  public String toString() {
    return host.toString();
  }
}
