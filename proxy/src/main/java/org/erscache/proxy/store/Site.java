package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import org.erscache.codec.Kernel;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Links;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/**
 * The surroundings of one shard, whose classes all run on its loop and so need no locks.
 *
 * @param damaged told of a key that lacks a piece which could be restored
 */
record Site(
    Loop loop,
    Cluster cluster,
    Links links,
    Kernel kernel,
    Meters meters,
    Consumer<KeyId> damaged) {

  long seconds() {
    return loop.seconds();
  }

  /** The head if it is live under the latest state, else null. */
  @Nullable Head live(@Nullable Head head) {
    return head != null && head.liveAt(seconds(), cluster.view()) ? head : null;
  }

  /** Reads a holder's reply, and counts it if it is corrupt. */
  @Nullable Head decode(KeyId id, Reply reply) {
    Head head = HeadFormat.decode(id, reply.bytes());
    if (head == null && reply.size() > 0) {
      meters.checksumFailures().increment();
    }
    return head;
  }

  /** Sends a request to the server of a fragment. One that has left has nothing. */
  CompletableFuture<Reply> send(Turn turn, Fragment fragment, Function<String, Request> request) {
    Member member = turn.view().member(fragment.server());
    return member == null
        ? completedFuture(Reply.MISS)
        : links.send(member, request.apply(turn.name(fragment)));
  }

  /**
   * Notes a piece that a server should have had. A sweep is already due for one that is mending.
   */
  void lacks(Turn turn, int server) {
    Member member = turn.view().member(server);
    if (member != null && member.condition() == Member.Condition.SOUND) {
      damaged.accept(turn.id());
    }
  }

  /** Names a server with what is wrong with it, for an error. */
  String blame(Member member) {
    return "server "
        + member.name()
        + ": "
        + cluster.problem(member, links).orElse("it does not answer");
  }

  /**
   * The error for a server that would not store an item. Clients know memcached's opening words.
   */
  CacheException refusal(Member member, Reply.Status status) {
    return switch (status) {
      case NO_MEMORY ->
          new CacheException(
              CacheException.Kind.OUT_OF_MEMORY, "out of memory storing object; " + blame(member));
      case TOO_LARGE ->
          new CacheException(
              CacheException.Kind.TOO_LARGE, "object too large for cache; " + blame(member));
      default -> CacheException.unavailable(blame(member));
    };
  }
}
