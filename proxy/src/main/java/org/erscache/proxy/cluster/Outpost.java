package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.jspecify.annotations.Nullable;

/**
 * What a lone proxy keeps on one server: its lease, and a copy of the state. Both are changed only
 * by conditional swaps, so a write that arrives late cannot bring back an older one.
 */
final class Outpost {
  static final String LEASE = "erscache.lease.1";
  static final String STATE = "erscache.state";

  /** memcached's clock ticks once a second, so the item lives for at least a second less. */
  static final int LEASE_SECONDS = 4;

  private static final int PLACEHOLDER_TTL = 30;
  private static final Pattern HOLDER = Pattern.compile("proxy [!-~]+");

  /** How a visit ended. */
  enum Visit {
    /** The server has our lease and the state that it was given. */
    HELD,
    MISSED,
    /** The server has a state that another proxy wrote after ours. */
    DEPOSED
  }

  private final String holder;
  private CompletableFuture<Visit> latest = completedFuture(Visit.MISSED);
  private long leasedLife = Link.DOWN;
  private long leaseToken;
  private long copiedLife = Link.DOWN;
  private long copiedToken;
  private @Nullable ClusterState copied;

  Outpost(String holder) {
    this.holder = holder;
  }

  boolean busy() {
    return !latest.isDone();
  }

  /**
   * Renews the lease, then brings the copy up to date. Visits run one after the other.
   *
   * @param newest asked at the last moment, so that a visit that had to wait writes nothing old
   */
  CompletableFuture<Visit> visit(Link link, Supplier<ClusterState> newest) {
    latest =
        latest
            .exceptionally(failure -> Visit.MISSED)
            .thenCompose(
                ignored -> {
                  long life = link.life();
                  return link.send(life, Request.Get.orPlaceholder(LEASE, LEASE_SECONDS))
                      .thenCompose(
                          lease ->
                              !ours(lease, life) && foreign(lease, holder)
                                  ? lookForSuccessor(link, life, newest)
                                  : renew(link, life, lease, newest));
                });
    return latest;
  }

  /** Gives the lease up, so that a successor need not wait for it to run out. */
  CompletableFuture<Reply> leave(Link link) {
    long life = link.life();
    return latest
        .handle((visit, failure) -> life)
        .thenCompose(ignored -> link.send(life, Request.Get.bytes(LEASE)))
        .thenCompose(
            lease ->
                lease.text().equals(holder)
                    ? link.send(life, new Request.Delete(LEASE, lease.token()))
                    : completedFuture(lease));
  }

  /** Whether {@code lease} is another proxy's. Damaged bytes are nobody's. */
  static boolean foreign(Reply lease, String holder) {
    String text = lease.text();
    return !text.equals(holder) && HOLDER.matcher(text).matches();
  }

  /** Whether the item is the one that we wrote last, even if damage has given it another name. */
  private boolean ours(Reply lease, long life) {
    return life == leasedLife && lease.token() == leaseToken;
  }

  private CompletableFuture<Visit> renew(
      Link link, long life, Reply lease, Supplier<ClusterState> newest) {
    if (!lease.ok()) {
      return completedFuture(Visit.MISSED);
    }
    return link.send(
            life, new Request.Put(LEASE, holder.getBytes(US_ASCII), LEASE_SECONDS, lease.token()))
        .thenCompose(
            put -> {
              if (!put.ok()) {
                return completedFuture(Visit.MISSED);
              }
              leasedLife = life;
              leaseToken = put.token();
              return refresh(link, life, newest);
            });
  }

  /** Another's lease may be a dead predecessor's. The state tells whether it is a successor's. */
  private CompletableFuture<Visit> lookForSuccessor(
      Link link, long life, Supplier<ClusterState> newest) {
    return link.send(life, Request.Get.bytes(STATE))
        .thenApply(item -> supersedes(item, newest.get(), life) ? Visit.DEPOSED : Visit.MISSED);
  }

  private CompletableFuture<Visit> refresh(Link link, long life, Supplier<ClusterState> newest) {
    if (life != copiedLife) {
      return rewrite(link, life, newest);
    }
    if (!newest.get().equals(copied)) {
      // While the token is the one that we left, nobody has been here, and nothing need be read.
      return swap(link, life, newest.get(), copiedToken)
          .thenCompose(
              put ->
                  put.status() == Reply.Status.CONFLICT || put.status() == Reply.Status.MISS
                      ? rewrite(link, life, newest)
                      : completedFuture(put.ok() ? Visit.HELD : Visit.MISSED));
    }
    return link.send(life, Request.Get.facts(STATE, true))
        .thenCompose(
            item ->
                item.ok() && item.token() == copiedToken
                    ? completedFuture(Visit.HELD)
                    : rewrite(link, life, newest));
  }

  private CompletableFuture<Visit> rewrite(Link link, long life, Supplier<ClusterState> newest) {
    return link.send(life, Request.Get.orPlaceholder(STATE, PLACEHOLDER_TTL))
        .thenCompose(
            item -> {
              ClusterState ours = newest.get();
              if (!item.ok()) {
                return completedFuture(Visit.MISSED);
              }
              if (supersedes(item, ours, life)) {
                return completedFuture(Visit.DEPOSED);
              }
              return swap(link, life, ours, item.token())
                  .thenApply(put -> put.ok() ? Visit.HELD : Visit.MISSED);
            });
  }

  private CompletableFuture<Reply> swap(Link link, long life, ClusterState ours, long token) {
    return link.send(life, new Request.Put(STATE, new StateCopy(ours, holder).encode(), 0, token))
        .thenApply(
            put -> {
              if (put.ok()) {
                copiedLife = life;
                copiedToken = put.token();
                copied = ours;
              }
              return put;
            });
  }

  /**
   * Whether another proxy has been here since us. Its first act is to write the state back as it
   * found it, and that is enough: it may have a later one in its folder by now, which would win
   * over all that we did next. Another cluster's state counts only where ours was, since a new
   * server may have been in any. A new token alone proves nothing: memcached gives an item one when
   * it moves it to another slab page.
   */
  private boolean supersedes(Reply item, ClusterState ours, long life) {
    if (life == copiedLife && item.token() == copiedToken) {
      return false;
    }
    return StateCopy.decode(item.bytes())
        .filter(
            theirs ->
                theirs.state().id().equals(ours.id())
                    ? ClusterState.AGE.compare(theirs.state(), ours) > 0
                        || (life == copiedLife && !theirs.signature().equals(holder))
                    : life == copiedLife)
        .isPresent();
  }
}
