package org.erscache.proxy.loop;

import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.annotation.Internal;
import org.jspecify.annotations.Nullable;

/**
 * One future for a known number of steps that run side by side on one loop. It completes when all
 * of them have ended, and fails with the first failure. It spares each step a future of its own.
 */
@Internal
public final class Countdown {
  private final CompletableFuture<Void> ended = new CompletableFuture<>();
  private int remaining;
  private @Nullable Throwable firstFailure;

  public Countdown(int steps) {
    remaining = steps;
    if (steps == 0) {
      ended.complete(null);
    }
  }

  public CompletableFuture<Void> ended() {
    return ended;
  }

  /** Ends one step, which has succeeded if {@code failure} is null. */
  public void end(@Nullable Throwable failure) {
    firstFailure = firstFailure != null ? firstFailure : failure;
    if (--remaining > 0) {
      return;
    }
    if (firstFailure == null) {
      ended.complete(null);
    } else {
      ended.completeExceptionally(firstFailure);
    }
  }
}
