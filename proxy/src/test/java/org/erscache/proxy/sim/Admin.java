package org.erscache.proxy.sim;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.codec.Scheme;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Operations;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.control.ServerSpec;

/** An operator who changes schemes and members, and meddles with jobs. Refusals are expected. */
final class Admin {
  private final World world;
  private final Dice dice;
  private final Setup setup;
  private final SimNetwork network;
  private final Fleet fleet;
  private boolean cancelled;
  private int unanswered;

  Admin(World world, Setup setup, SimNetwork network, Fleet fleet) {
    this.world = world;
    this.dice = world.dice;
    this.setup = setup;
    this.network = network;
    this.fleet = fleet;
  }

  void changeScheme() {
    String prefix = dice.pick(Setup.PREFIXES);
    if (!prefix.isEmpty() && dice.chance(0.2)) {
      order("policy removals", prefix, operations -> operations.removePolicy(prefix));
      return;
    }
    var policy = new Policy(prefix, nextScheme(prefix).name());
    if (dice.chance(0.1)) {
      order("dry runs", policy, operations -> operations.estimate(policy));
    }
    Long rate = dice.chance(0.3) ? Long.valueOf(slowRate()) : null;
    order("transitions", policy, operations -> operations.transition(policy, rate));
  }

  void changeMembers() {
    Server server = dice.pick(network.servers);
    if (fleet.members().contains(server) && dice.chance(0.5)) {
      server = network.servers.get(network.servers.size() - dice.between(1, 2));
    }
    ServerSpec spec = server.spec;
    if (fleet.members().contains(server) && dice.chance(0.9)) {
      order("server removals", spec.name(), operations -> operations.removeServer(spec.name()));
    } else {
      order("server additions", spec.name(), operations -> operations.addServer(spec));
    }
  }

  void meddle() {
    List<Job> active = activeJobs();
    if (active.isEmpty()) {
      Key key = dice.pick(setup.keys());
      order("inspections", key, operations -> operations.inspect(key));
      scrub();
      return;
    }
    String id = Long.toString(dice.pick(active).id());
    switch (dice.between(0, 3)) {
      case 0 -> {
        cancelled = true;
        order("job cancels", id, operations -> operations.cancel(id));
      }
      case 1 -> {
        long rate = slowRate();
        order("job limits", id, operations -> operations.limit(id, rate));
      }
      default -> {
        order("job pauses", id, operations -> operations.pause(id));
        world.after(dice.span(MILLI, 3 * SECOND), () -> resume(id));
      }
    }
  }

  /** Gives the job's report, or null if it was refused. */
  CompletableFuture<JobReport> scrub() {
    return order("scrubs", "", Operations::scrub);
  }

  /** Undoes what meddling has left: resumes jobs, and converts what a cancel has not. */
  void makeAmends() {
    activeJobs().stream()
        .filter(job -> job.state() == JobReport.State.PAUSED)
        .forEach(job -> resume(Long.toString(job.id())));
    if (cancelled) {
      cancelled = false;
      var policy = new Policy("", fleet.view().schemeFor(Key.of("-")).name());
      order("transitions", policy, operations -> operations.transition(policy, null))
          .thenAccept(report -> cancelled |= report == null);
    }
  }

  boolean owesNothing() {
    return !cancelled && unanswered == 0;
  }

  private void resume(String id) {
    order("job resumptions", id, operations -> operations.resume(id));
  }

  private List<Job> activeJobs() {
    View view = fleet.view();
    return view == null ? List.of() : view.state().jobs().stream().filter(Job::active).toList();
  }

  private Scheme nextScheme(String prefix) {
    View view = fleet.view();
    Scheme now = view == null ? setup.scheme() : view.schemeFor(Key.of(prefix + "-"));
    Optional<Scheme> twin = now.widened() ? now.narrow() : now.wide();
    if (setup.agents() && twin.isEmpty() && dice.chance(0.6)) {
      return Setup.scaled(dice, now, fleet.members().size());
    }
    return twin.isPresent() && dice.chance(0.5)
        ? twin.get()
        : Setup.scheme(dice, setup.m(), fleet.members().size());
  }

  /**
   * Beside clients a visit counts for 32 KiB or more, so this makes a sweep last a second or so.
   */
  private long slowRate() {
    return dice.between(500_000, 5_000_000);
  }

  private <T> CompletableFuture<T> order(
      String kind, Object subject, Function<Operations, CompletableFuture<T>> request) {
    Proxy proxy = fleet.any();
    if (proxy == null) {
      return completedFuture(null);
    }
    world.say("ORDER %s: %s", kind, subject);
    unanswered++;
    return proxy
        .ask(kind, core -> request.apply(core.operations()))
        .handle(
            (answer, failure) -> {
              unanswered--;
              if (failure == null) {
                world.count(kind);
              } else if (failure instanceof Refusal || !proxy.alive()) {
                world.say("REFUSED %s: %s", kind, failure.getMessage());
              } else {
                world.thrown(kind, failure);
              }
              return answer;
            });
  }
}
