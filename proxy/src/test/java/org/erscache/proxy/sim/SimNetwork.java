package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Network;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.store.KeyId;

/** The servers, and the ways to them. */
final class SimNetwork implements Network {
  private static final int TIMEOUTS_OF_A_LISTING = 5;

  final List<Server> servers = new ArrayList<>();
  final long timeout;

  /** Told of each listing that ends, since a sweep's visits follow it. */
  Runnable onListing = () -> {};

  /** Told of a server on which a late touch has cut an item's life short. */
  BiConsumer<KeyId, Server> onLateTouch = (key, server) -> {};

  private final World world;
  private final long usualLatency;
  private Runnable ambush;
  private int writesToAmbush;
  private int stragglers;

  SimNetwork(World world, Setup setup, Mutation mutation) {
    this.world = world;
    this.timeout = setup.timeout();
    this.usualLatency = setup.latency();
    setup
        .machines()
        .forEach(spec -> servers.add(new Server(world, spec, mutation, setup.crowded())));
  }

  Server at(Address address) {
    for (Server server : servers) {
      if (server.spec.address().equals(address)) {
        return server;
      }
    }
    throw new IllegalArgumentException("there is no machine at " + address);
  }

  long latency() {
    return usualLatency / 2 + world.dice.upTo(world.dice.chance(0.02) ? 15 * MILLI : usualLatency);
  }

  /** Whether any request is on its way whose sender has given it up. */
  boolean straggling() {
    return stragglers > 0
        || servers.stream().flatMap(server -> server.pipes.stream()).anyMatch(Pipe::straggling);
  }

  /** Whether every request that has been sent has arrived. */
  boolean drained() {
    return servers.stream().flatMap(server -> server.pipes.stream()).noneMatch(Pipe::carrying);
  }

  /** Makes a write that was given up, after a while. */
  void straggle(long delay, Runnable write) {
    stragglers++;
    world.after(
        delay,
        () -> {
          stragglers--;
          write.run();
        });
  }

  /** Runs {@code action} just after some more writes have been sent: in the thick of things. */
  void afterWrites(int count, Runnable action) {
    writesToAmbush = count;
    ambush = action;
  }

  void sent(Request request) {
    if (ambush != null && changedBy(request) != null && --writesToAmbush == 0) {
      world.after(world.dice.upTo(usualLatency), ambush);
      ambush = null;
    }
  }

  Reply carryOut(Host from, Server server, Request request, byte[] body, boolean abandoned) {
    String changed = changedBy(request);
    boolean late =
        abandoned || from.superseded || (changed != null && !from.owns.test(Items.keyOf(changed)));
    if (late && request instanceof Request.Touch touch && server.items.shortens(touch)) {
      onLateTouch.accept(Items.keyOf(touch.name()), server);
    }
    if (late && changed != null) {
      world.count("late writes");
    }
    if (world.dice.chance(0.002)) {
      server.items.moveOne();
    }
    Reply reply = server.answer(request, body, late);
    if (world.tracing()) {
      Story.ofRequest(request, body, reply)
          .ifPresent(
              line -> world.say("    %s > %s %s%s", from, server, late ? "LATE " : "", line));
    }
    return reply;
  }

  @Override
  public Link link(Loop loop, Address address, Link.Observer observer) {
    return new SimLink(world, this, (SimLoop) loop, at(address), observer);
  }

  @Override
  public CompletableFuture<Listed> list(Loop loop, Address address, ItemSink sink) {
    var on = (SimLoop) loop;
    Server server = at(address);
    Items items = server.items;
    List<Items.Stored> before = items.all();
    var outcome = new CompletableFuture<Listed>();
    on.after(
        3 * latency() + server.slowness,
        () -> {
          if (on.host.dead() || !server.running() || !items.equals(server.items)) {
            outcome.completeExceptionally(new IOException("it closed the connection"));
          } else if (server.cutOffFrom(on.host)) {
            on.after(
                world.dice.upTo(TIMEOUTS_OF_A_LISTING * timeout),
                () -> outcome.completeExceptionally(new IOException("it does not answer")));
          } else if (world.dice.chance(0.01)) {
            outcome.complete(Listed.BUSY);
          } else {
            world.say("    %s lists %s", on.host, server);
            onListing.run();
            try {
              outcome.complete(pour(world.dice.chance(0.5) ? before : items.all(), sink));
            } catch (IOException e) {
              outcome.completeExceptionally(e);
            }
          }
        });
    return outcome;
  }

  private static Listed pour(List<Items.Stored> items, ItemSink sink) throws IOException {
    for (Items.Stored item : items) {
      if (!sink.accept(item.name(), item.bytes().length)) {
        return Listed.PART;
      }
    }
    return Listed.WHOLE;
  }

  /** The name of the head or fragment through which a request changes a value, or null. */
  private static String changedBy(Request request) {
    if (request instanceof Request.Put put) {
      return Items.is('h', put.name()) || Items.is('f', put.name()) ? put.name() : null;
    } else if (request instanceof Request.Delete delete) {
      return Items.is('h', delete.name()) ? delete.name() : null;
    }
    return request instanceof Request.Touch touch ? touch.name() : null;
  }
}
