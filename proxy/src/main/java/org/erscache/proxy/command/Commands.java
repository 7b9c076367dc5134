package org.erscache.proxy.command;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Allowance;

/** Runs commands, here or on another proxy. */
@FunctionalInterface
public interface Commands {
  /**
   * Starts a command. May be called on any thread, and never blocks.
   *
   * <p>Commands for one key from one thread take effect in the order of the calls, except that one
   * which {@linkplain Command#fetches fetches} may be overtaken until it has completed. A command
   * whose {@code Allowance} refuses has no effect and fails, so the caller may run it again.
   *
   * @param command lent until the future completes
   * @return completes within a bounded time, on any thread; a failure is a {@link Result.Failed}
   */
  CompletableFuture<Result> run(Command command, Allowance allowance);

  /**
   * The same without a future. {@code receiver} is called once, perhaps at once, and must not
   * throw.
   */
  default void run(Command command, Allowance allowance, Consumer<Result> receiver) {
    run(command, allowance)
        .whenComplete(
            (result, failure) ->
                receiver.accept(failure == null ? result : Result.Failed.of(failure)));
  }
}
