package org.erscache.proxy.loop;

import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.erscache.proxy.net.Lull;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A Netty event loop, on the machine's clocks. */
public record NettyLoop(EventLoop events) implements Loop {
  private static final Logger log = LoggerFactory.getLogger(NettyLoop.class);

  @Override
  public void execute(Runnable task) {
    events.execute(task);
  }

  @Override
  public boolean isCurrent() {
    return events.inEventLoop();
  }

  @Override
  public void schedule(Duration delay, Runnable task) {
    if (!events.isShuttingDown()) {
      events.schedule(() -> runLogged(task), delay.toNanos(), TimeUnit.NANOSECONDS);
    }
  }

  /** Netty would leave a timer's exception in a future that nobody reads. */
  private static void runLogged(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException e) {
      log.error("a timed task failed", e);
    }
  }

  @Override
  public long nanos() {
    return System.nanoTime();
  }

  @Override
  public long recentNanos() {
    return Lull.turnNanos();
  }

  @Override
  public long millis() {
    return System.currentTimeMillis();
  }
}
