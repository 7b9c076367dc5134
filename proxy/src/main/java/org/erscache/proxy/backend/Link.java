package org.erscache.proxy.backend;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.net.Address;

/**
 * A self-reconnecting connection from one event loop to one server address. Used on that loop.
 *
 * <p>An <i>incarnation id</i>, called {@code life} in this interface, is a random number that
 * stands for one run of one memcached process, and is kept in an item there. Every request names
 * the incarnation that it is meant for, so that none is answered by a server that has restarted, or
 * by another one that took over the address.
 */
public interface Link {
  /** In place of an incarnation id: the server is not connected. */
  long DOWN = 0;

  /** The hedge delay: how long a read waits for one server before it turns to the others. */
  Duration PATIENCE = Duration.ofMillis(40);

  /**
   * The incarnation id of the connected server, or {@link #DOWN}. This alone is safe on any thread.
   */
  long life();

  /** Whether a first attempt to connect is under way. Requests wait for its outcome. */
  boolean connecting();

  /** Whether a request for {@code incarnation} has a chance. */
  default boolean reaches(long incarnation) {
    return incarnation != DOWN && (life() == incarnation || connecting());
  }

  /** Whether a request has been waiting for longer than {@link #PATIENCE}. */
  boolean slow();

  /** Why the link is down, if it is. */
  Optional<String> problem();

  /** What makes the server unusable, if the link is down for that reason. */
  default Optional<ServerDefect> defect() {
    return Optional.empty();
  }

  /**
   * Sends a request. Requests are carried out in order, but for unconditional puts, and one that
   * failed may still arrive later. The future completes on the link's loop, in bounded time, and
   * never exceptionally.
   */
  CompletableFuture<Reply> send(long incarnation, Request request);

  /**
   * The same without a future, for the requests of clients. {@code receiver} is called once, on the
   * link's loop and perhaps before this returns. It must not throw.
   */
  default void send(long incarnation, Request request, Consumer<Reply> receiver) {
    send(incarnation, request).thenAccept(receiver);
  }

  void close();

  /** Told, on the link's loop, of what a server shows about itself. */
  interface Observer {
    /** It has lost items without restarting. */
    void wiped();

    /**
     * Whether it can still act on {@link #wiped}. The check for that stores the incarnation id
     * again, which hides the loss from every later proxy, so it is made only while this holds.
     */
    default boolean watchesForWipes() {
      return true;
    }

    /** It would not store an item. */
    void refused(Address server, String reason);
  }
}
