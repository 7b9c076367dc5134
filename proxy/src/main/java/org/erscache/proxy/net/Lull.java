package org.erscache.proxy.net;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoRegistration;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayDeque;

/**
 * A flush scheduler: it runs tasks when their event loop has no more input to read, or has put them
 * off for long enough.
 *
 * <p>A write to a server costs as much as several small requests do. Flushing in a lull lets the
 * requests that already wait in other sockets share it, and delays nothing on an idle proxy.
 */
public final class Lull implements IoHandler {
  private static final long LONGEST_WAIT_NANOS = 1_000_000;
  private static final FastThreadLocal<Lull> CURRENT = new FastThreadLocal<>();

  private static final IoHandlerContext WITHOUT_WAITING =
      new IoHandlerContext() {
        @Override
        public boolean canBlock() {
          return false;
        }

        @Override
        public long delayNanos(long now) {
          return 0;
        }

        @Override
        public long deadlineNanos() {
          return 0;
        }
      };

  private final IoHandler sockets;
  private final ArrayDeque<Runnable> tasks = new ArrayDeque<>();
  private long waitingSince;
  private long turnNanos;
  private boolean clockRead;

  private Lull(IoHandler sockets) {
    this.sockets = sockets;
  }

  static IoHandlerFactory around(IoHandlerFactory factory) {
    return executor -> new Lull(factory.newHandler(executor));
  }

  /** Runs {@code task}, which must not throw, in the next lull of the calling loop. */
  public static void await(Runnable task) {
    Lull lull = CURRENT.get();
    if (lull.tasks.isEmpty()) {
      lull.waitingSince = turnNanos();
    }
    lull.tasks.add(task);
  }

  /** The time when this was first asked since the calling loop last polled its sockets. */
  public static long turnNanos() {
    Lull lull = CURRENT.getIfExists();
    if (lull == null) {
      return System.nanoTime();
    }
    if (!lull.clockRead) {
      lull.clockRead = true;
      lull.turnNanos = System.nanoTime();
    }
    return lull.turnNanos;
  }

  @Override
  public int run(IoHandlerContext context) {
    clockRead = false;
    if (tasks.isEmpty()) {
      return sockets.run(context);
    }
    boolean overdue = System.nanoTime() - waitingSince >= LONGEST_WAIT_NANOS;
    int events = overdue ? 0 : sockets.run(WITHOUT_WAITING);
    if (events == 0) {
      for (int due = tasks.size(); due > 0; due--) {
        tasks.remove().run();
      }
    }
    return events;
  }

  @Override
  public void initialize() {
    CURRENT.set(this);
    sockets.initialize();
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return sockets.register(handle);
  }

  @Override
  public void prepareToDestroy() {
    sockets.prepareToDestroy();
  }

  @Override
  public void destroy() {
    sockets.destroy();
  }

  @Override
  public void wakeup() {
    sockets.wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> type) {
    return sockets.isCompatible(type);
  }
}
