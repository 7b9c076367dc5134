package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MICRO;
import static org.erscache.proxy.sim.World.MILLI;

import java.time.Duration;
import org.erscache.proxy.loop.Loop;

/** One thread of a host. Its tasks keep their order, but lag behind other loops' by chance. */
final class SimLoop implements Loop {
  final Host host;
  private final World world;
  private long busyUntil;

  SimLoop(World world, Host host) {
    this.world = world;
    this.host = host;
  }

  @Override
  public void execute(Runnable task) {
    long lag = isCurrent() ? 0 : world.dice.upTo(world.dice.chance(0.03) ? 3 * MILLI : 50 * MICRO);
    busyUntil = Math.max(busyUntil, world.now() + lag);
    after(busyUntil - world.now(), task);
  }

  @Override
  public void schedule(Duration delay, Runnable task) {
    after(delay.toNanos(), task);
  }

  void after(long delay, Runnable task) {
    world.after(delay, () -> enter(task));
  }

  /** Runs a task on this loop, at once unless the host is paused. */
  void enter(Runnable task) {
    if (host.paused()) {
      host.run(() -> enter(task));
      return;
    }
    SimLoop before = world.current;
    world.current = this;
    try {
      task.run();
    } finally {
      world.current = before;
    }
  }

  @Override
  public boolean isCurrent() {
    return equals(world.current);
  }

  @Override
  public long nanos() {
    return world.now();
  }

  @Override
  public long millis() {
    return world.millis();
  }
}
