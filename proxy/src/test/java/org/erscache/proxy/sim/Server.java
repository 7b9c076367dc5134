package org.erscache.proxy.sim;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.erscache.proxy.sim.World.MILLI;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.control.ServerSpec;

/** A machine that runs memcached, with whatever is wrong with it and with the way to it. */
final class Server {
  private static final long HEARTBEAT = 400 * MILLI;

  final ServerSpec spec;
  final List<Pipe> pipes = new ArrayList<>();
  Items items;

  /** Added to the time that each request takes. */
  long slowness;

  private final World world;
  private final Mutation mutation;
  private final Reply stats;
  private final List<Predicate<Host>> cuts = new ArrayList<>();
  private boolean running = true;
  private long life = Link.DOWN;

  Server(World world, ServerSpec spec, Mutation mutation, boolean crowded) {
    this.world = world;
    this.spec = spec;
    this.mutation = mutation;
    this.items = new Items(world, mutation);
    byte[] text = ("limit_maxbytes 100\nbytes " + (crowded ? 60 : 10) + "\n").getBytes(US_ASCII);
    this.stats = new Reply(Reply.Status.OK, 0, text.length, 0, text, Unpooled.EMPTY_BUFFER);
  }

  boolean running() {
    return running;
  }

  boolean lives(long expected) {
    return life == expected && life != Link.DOWN;
  }

  boolean cutOffFrom(Host host) {
    for (Predicate<Host> cut : cuts) {
      if (cut.test(host)) {
        return true;
      }
    }
    return false;
  }

  /** Holds up all traffic with some hosts, until the result is run. */
  Runnable cutOff(Predicate<Host> from) {
    cuts.add(from);
    alertLinks();
    return () -> {
      cuts.remove(from);
      List.copyOf(pipes).forEach(Pipe::wake);
    };
  }

  /** Ends the process, and with it the items and all requests on their way. */
  void stop() {
    running = false;
    life = Link.DOWN;
    items = new Items(world, mutation);
    List.copyOf(pipes).forEach(Pipe::sever);
  }

  void start() {
    running = true;
  }

  /** Somebody sends {@code flush_all} straight to the server. */
  void wipe() {
    items.clear();
    life = Link.DOWN;
    alertLinks();
  }

  /** The item that tells this run from others: its token is the life, and size 1 if planted now. */
  Reply identify(long proposal) {
    if (life == Link.DOWN && items.outOfMemory) {
      return Reply.FAILED;
    }
    int planted = life == Link.DOWN ? 1 : 0;
    life = life == Link.DOWN ? proposal : life;
    return new Reply(Reply.Status.OK, life, planted, 0, Reply.NO_BYTES, Unpooled.EMPTY_BUFFER);
  }

  Reply answer(Request request, byte[] body, boolean late) {
    return request instanceof Request.Stats ? stats : items.answer(request, body, late);
  }

  /** A link's heartbeats are simulated only when they would find something. */
  private void alertLinks() {
    pipes.forEach(pipe -> pipe.heartbeatIn(world.dice.upTo(HEARTBEAT)));
  }

  @Override
  public String toString() {
    return spec.name();
  }
}
