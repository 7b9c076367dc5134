package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.codec.Kernel;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Agents;
import org.erscache.proxy.store.Errand;
import org.erscache.proxy.store.Fragment;
import org.erscache.proxy.store.Item;
import org.erscache.transition.Conversion;

/**
 * The agents as one proxy sees them. They compute an errand in one go, straight from the servers'
 * items; but some errands fail halfway, and some that were given up are finished later.
 */
final class SimAgents implements Agents {
  private final World world;
  private final SimNetwork network;
  private final Host host;
  private String cluster;
  private boolean closed;

  SimAgents(World world, SimNetwork network, Host host) {
    this.world = world;
    this.network = network;
    this.host = host;
  }

  @Override
  public void follow(View view) {
    cluster = view.state().id();
  }

  @Override
  public CompletableFuture<?> tried() {
    return Futures.done();
  }

  @Override
  public Optional<String> problem(Member member) {
    return reaches(member) ? Optional.empty() : Optional.of("it does not answer");
  }

  @Override
  public CompletableFuture<Outcome> run(Errand errand) {
    if (closed || host.dead()) {
      return CompletableFuture.completedFuture(new Outcome.Failed(true));
    }
    var outcome = new CompletableFuture<Outcome>();
    String id = cluster;
    world.after(
        world.dice.span(network.latency(), 300 * MILLI),
        () -> {
          Outcome result = carryOut(errand, id);
          world.count(
              result instanceof Outcome.Done ? "agents' errands done" : "agents' errands failed");
          world.after(network.latency(), () -> host.run(() -> outcome.complete(result)));
        });
    return outcome;
  }

  @Override
  public void close() {
    closed = true;
  }

  private Outcome carryOut(Errand errand, String id) {
    Conversion conversion = errand.recipe().conversion().orElseThrow();
    ByteBuffer[] made = compute(errand, conversion, id);
    if (made == null) {
      return new Outcome.Failed(true);
    }
    boolean failing = world.dice.chance(0.25);
    boolean givenUp = failing && world.dice.chance(0.5);
    var checksums = new HashMap<Integer, Integer>();
    for (Errand.Role role : errand.roles().values()) {
      for (int f : role.writes().stream().toArray()) {
        byte[] bytes = made[f].array();
        var put =
            new Request.Put(
                Item.name(id, errand.key(), errand.stamp(), f),
                Unpooled.EMPTY_BUFFER,
                errand.ttl(),
                Request.UNCONDITIONAL);
        checksums.put(f, Audit.checksum(bytes));
        if (givenUp) {
          network.straggle(
              world.dice.span(MILLI, 3 * SECOND), () -> store(role.server(), put, bytes, true));
        } else if (!failing || world.dice.chance(0.5)) {
          failing |= !store(role.server(), put, bytes, host.dead());
        }
      }
    }
    return failing ? new Outcome.Failed(!givenUp) : new Outcome.Done(checksums);
  }

  /** The new fragments, or null if an old one that they take cannot be read or is damaged. */
  private ByteBuffer[] compute(Errand errand, Conversion conversion, String id) {
    var sources = new ByteBuffer[errand.old().size()];
    for (int f : conversion.reads().stream().toArray()) {
      sources[f] = fetch(errand, errand.old().get(f), id);
      if (sources[f] == null) {
        return null;
      }
    }
    var targets = new ByteBuffer[conversion.target().fragments()];
    conversion.writes().stream()
        .forEach(f -> targets[f] = ByteBuffer.allocate(conversion.target().size(f)));
    conversion.run(Kernel.portable(), sources, targets);
    return targets;
  }

  /** The plan for one machine may read other fragments than the roles do, so any server will do. */
  private ByteBuffer fetch(Errand errand, Fragment fragment, String id) {
    String name = Item.name(id, errand.key(), fragment.stamp(), fragment.serial());
    return network.servers.stream()
        .map(server -> server.items.get(name))
        .filter(item -> item != null && Audit.checksum(item.bytes()) == fragment.checksum())
        .map(item -> ByteBuffer.wrap(item.bytes()))
        .findFirst()
        .orElse(null);
  }

  private boolean store(Member member, Request.Put put, byte[] bytes, boolean late) {
    return reaches(member)
        && network.carryOut(host, network.at(member.address()), put, bytes, late).ok();
  }

  private boolean reaches(Member member) {
    Server server = network.at(member.address());
    return server.lives(member.life()) && !server.cutOffFrom(host);
  }
}
