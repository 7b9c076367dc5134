package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayDeque;
import java.util.function.BooleanSupplier;

/**
 * One direction of a connection. What it carries keeps its order, and waits while it is blocked.
 */
final class Channel {
  private static final long RETRANSMISSION = 100 * MILLI;

  private final SimNetwork network;
  private final World world;
  private final BooleanSupplier blocked;
  private final ArrayDeque<Runnable> messages = new ArrayDeque<>();
  private boolean moving;
  private long heldUntil;

  Channel(World world, SimNetwork network, BooleanSupplier blocked) {
    this.world = world;
    this.network = network;
    this.blocked = blocked;
  }

  void send(Runnable message) {
    messages.add(message);
    move(network.latency());
  }

  /** The sender has given up. What is on its way is dropped, or arrives, perhaps seconds later. */
  void abandon() {
    int kept = world.dice.chance(0.5) ? messages.size() : world.dice.between(0, messages.size());
    while (messages.size() > kept) {
      messages.removeLast();
    }
    if (kept > 0 && world.dice.chance(0.5)) {
      heldUntil = world.now() + world.dice.span(10 * MILLI, 3 * SECOND);
    }
  }

  private void move(long delay) {
    if (!moving && !messages.isEmpty()) {
      moving = true;
      world.after(delay, this::arrive);
    }
  }

  private void arrive() {
    boolean held = blocked.getAsBoolean() || world.now() < heldUntil;
    while (!held && !messages.isEmpty()) {
      messages.remove().run();
      if (world.dice.chance(0.1)) {
        break;
      }
    }
    moving = false;
    move(held ? RETRANSMISSION : network.latency());
  }
}
