package org.erscache.proxy.store;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;

/**
 * Plans off the loops, and one thing at a time: a new layout takes long, and those who wait behind
 * it then find it cached. Its callers bound how many wait. Safe on any thread.
 */
public final class Planner {
  private final Executor background;
  private CompletableFuture<?> last = Futures.done();

  public Planner(Executor background) {
    this.background = background;
  }

  /** Completes on {@code loop}. */
  public synchronized <T> CompletableFuture<T> plan(Loop loop, Supplier<T> work) {
    CompletableFuture<T> planned = last.handleAsync((ignored, failure) -> work.get(), background);
    last = planned;
    return loop.adopt(planned);
  }
}
