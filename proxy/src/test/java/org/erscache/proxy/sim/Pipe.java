package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayDeque;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;

/**
 * One TCP connection. Requests and replies keep their order, and wait while the way is cut. What
 * was sent before the link gave the connection up may still arrive, even seconds later.
 */
final class Pipe {
  /** A request, or without one a look at the server's life, with the life to plant. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Message(Request request, byte[] body, long proposal) {}

  private final World world;
  private final SimNetwork network;
  private final Server server;
  private final SimLink link;
  private final Host host;
  private final ArrayDeque<Message> outbound = new ArrayDeque<>();
  private final ArrayDeque<Reply> inbound = new ArrayDeque<>();
  private boolean sending;
  private boolean returning;
  private boolean severed;
  private boolean abandoned;
  private long lateness;

  Pipe(World world, SimNetwork network, Server server, SimLink link) {
    this.world = world;
    this.network = network;
    this.server = server;
    this.link = link;
    this.host = link.loop.host;
    server.pipes.add(this);
    if (!server.running()) {
      sever();
    }
  }

  void send(Message message) {
    if (!severed && !abandoned) {
      outbound.add(message);
      wake();
    }
  }

  /** Moves whatever can move. */
  void wake() {
    if (!sending && !outbound.isEmpty()) {
      sending = true;
      world.after(network.latency() + server.slowness, this::arrive);
    }
    if (!returning && !abandoned && (severed || !inbound.isEmpty())) {
      returning = true;
      world.after(network.latency(), this::comeBack);
    }
  }

  /** The server's end is gone, with all that it had not read. */
  void sever() {
    severed = true;
    outbound.clear();
    if (abandoned) {
      server.pipes.remove(this);
    }
    wake();
  }

  /** Something between the two ends resets the connection, and keeps what it has in hand. */
  void reset() {
    if (!abandoned) {
      abandon();
      link.loop.after(network.latency(), () -> link.hungUp(this));
    }
  }

  /** The link's end is gone. */
  void abandon() {
    if (abandoned) {
      return;
    }
    abandoned = true;
    inbound.clear();
    int kept = world.dice.chance(0.7) ? outbound.size() : world.dice.between(0, outbound.size());
    while (outbound.size() > kept) {
      outbound.removeLast();
    }
    outbound.removeIf(message -> message.request() == null);
    if (outbound.isEmpty()) {
      server.pipes.remove(this);
    } else if (world.dice.chance(0.6)) {
      lateness = world.dice.span(10 * MILLI, 3 * SECOND);
    }
  }

  boolean carrying() {
    return !outbound.isEmpty();
  }

  boolean straggling() {
    return abandoned && !outbound.isEmpty();
  }

  void heartbeatIn(long delay) {
    link.loop.after(delay, () -> link.heartbeat(this));
  }

  private void arrive() {
    sending = false;
    if (server.cutOffFrom(host)) {
      return;
    }
    if (lateness > 0) {
      sending = true;
      world.after(lateness, this::arrive);
      lateness = 0;
      return;
    }
    while (!outbound.isEmpty()) {
      Message message = outbound.remove();
      Reply reply =
          message.request() == null
              ? server.identify(message.proposal())
              : network.carryOut(host, server, message.request(), message.body(), abandoned);
      if (!abandoned) {
        inbound.add(reply);
        if (!outbound.isEmpty() && server.slowness == 0 && world.dice.chance(0.1)) {
          break;
        }
      }
    }
    if (abandoned) {
      server.pipes.remove(this);
    }
    wake();
  }

  private void comeBack() {
    returning = false;
    if (!abandoned && !server.cutOffFrom(host)) {
      link.loop.enter(this::deliver);
    }
  }

  private void deliver() {
    while (!inbound.isEmpty()) {
      link.receive(inbound.remove());
    }
    if (severed) {
      link.hungUp(this);
    }
  }
}
