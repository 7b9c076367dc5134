package org.erscache.proxy.peer;

import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.net.Address;

/** One loop's way to the other proxies. */
@FunctionalInterface
public interface Courier {
  /**
   * Sends an errand. Those for one address arrive in order, and when one is lost, so are all that
   * are unanswered.
   *
   * @param errand its command is lent until the future completes
   * @return completes on the loop, in bounded time, and never exceptionally
   */
  CompletableFuture<Answer> send(Address to, Errand errand);
}
