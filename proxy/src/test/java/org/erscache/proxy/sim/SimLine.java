package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.peer.Answer;
import org.erscache.proxy.peer.Errand;
import org.erscache.proxy.peer.Host.Guest;
import org.erscache.proxy.peer.Host.Stay;

/** One loop's connection to another proxy. */
final class SimLine {
  private static final long SILENCE_LIMIT = 4500 * MILLI;
  private static final long TICK = 500 * MILLI;

  private final World world;
  private final Mesh mesh;
  private final SimLoop near;
  private final SimLoop far;
  private final Guest guest;
  private final Channel out;
  private final Channel back;
  private final Map<Integer, CompletableFuture<Answer>> unanswered = new LinkedHashMap<>();
  private int lastCall;
  private long heardAt;
  private boolean open = true;

  SimLine(World world, SimNetwork network, Mesh mesh, SimLoop near, SimLoop far, Guest guest) {
    this.world = world;
    this.mesh = mesh;
    this.near = near;
    this.far = far;
    this.guest = guest;
    out = new Channel(world, network, () -> mesh.apart(near.host, far.host));
    back = new Channel(world, network, () -> mesh.apart(near.host, far.host));
    near.host.onDeath(this::close);
    far.host.onDeath(
        () -> world.after(far.host.vanishes ? SILENCE_LIMIT : 20 * MILLI, this::close));
    heardAt = world.now();
    world.after(TICK, this::tick);
  }

  boolean open() {
    return open;
  }

  boolean awaits(Host host) {
    return far.host.equals(host) && !unanswered.isEmpty();
  }

  CompletableFuture<Answer> send(Errand errand) {
    int call = ++lastCall;
    var answer = new CompletableFuture<Answer>();
    unanswered.put(call, answer);
    world.count("forwarded requests");
    out.send(() -> far.enter(() -> run(call, errand)));
    return answer;
  }

  void close() {
    if (open) {
      open = false;
      out.abandon();
      var lost = List.copyOf(unanswered.values());
      unanswered.clear();
      near.after(
          0,
          () ->
              lost.forEach(
                  answer ->
                      answer.complete(new Answer.Lost("lost the connection to " + far.host))));
    }
  }

  private void run(int call, Errand errand) {
    if (far.host.dead()) {
      return;
    }
    Stay stay = guest.announce(0);
    far.adopt(stay.run(errand))
        .thenAccept(
            answer -> {
              stay.end();
              if (far.host.dead()) {
                release(answer);
              } else {
                back.send(() -> near.enter(() -> receive(call, answer)));
              }
            });
  }

  private void receive(int call, Answer answer) {
    CompletableFuture<Answer> waiting = unanswered.remove(call);
    if (waiting == null) {
      release(answer);
    } else {
      waiting.complete(answer);
    }
  }

  private void tick() {
    if (!near.host.paused() && !far.host.paused() && !mesh.apart(near.host, far.host)) {
      heardAt = world.now();
    } else if (world.now() - heardAt >= SILENCE_LIMIT) {
      close();
    }
    if (open) {
      world.after(TICK, this::tick);
    }
  }

  private static void release(Answer answer) {
    if (answer instanceof Answer.Done done) {
      done.result().release();
    }
  }
}
