package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.jspecify.annotations.Nullable;

/**
 * What several proxies keep on one server, in the items of an {@link Outpost}: a lease that they
 * all renew under one name, and the latest mark that any of them has left.
 */
final class Beacon {
  private static final int PLACEHOLDER_TTL = 30;
  private static final int ATTEMPTS = 4;

  private CompletableFuture<Boolean> latest = completedFuture(false);
  private long knownLife = Link.DOWN;
  private long knownToken;
  private @Nullable ClusterState known;

  static CompletableFuture<Optional<ClusterState>> read(Link link) {
    return link.send(link.life(), Request.Get.bytes(Outpost.STATE)).thenApply(StateCopy::stateIn);
  }

  boolean busy() {
    return !latest.isDone();
  }

  /** Tells whether the server now has the cluster's lease, and {@code mark} or a later one. */
  CompletableFuture<Boolean> visit(Link link, ClusterState mark) {
    long life = link.life();
    latest =
        renew(link, life, Beacons.holder(mark), ATTEMPTS)
            .thenCompose(held -> held ? refresh(link, life, mark) : completedFuture(false))
            .exceptionally(failure -> false);
    return latest;
  }

  private CompletableFuture<Boolean> renew(Link link, long life, String holder, int attempts) {
    return link.send(life, Request.Get.orPlaceholder(Outpost.LEASE, Outpost.LEASE_SECONDS))
        .thenCompose(
            lease -> {
              if (!lease.ok() || Outpost.foreign(lease, holder)) {
                return completedFuture(false);
              }
              if (attempts < ATTEMPTS && lease.text().equals(holder)) {
                // A fellow has just renewed it. Of many that race, most would never get a turn.
                return completedFuture(true);
              }
              var put =
                  new Request.Put(
                      Outpost.LEASE,
                      holder.getBytes(US_ASCII),
                      Outpost.LEASE_SECONDS,
                      lease.token());
              return link.send(life, put)
                  .thenCompose(
                      reply ->
                          lostRace(reply, attempts)
                              ? renew(link, life, holder, attempts - 1)
                              : completedFuture(reply.ok()));
            });
  }

  private CompletableFuture<Boolean> refresh(Link link, long life, ClusterState mark) {
    if (life != knownLife || known == null || !covers(known, mark)) {
      return rewrite(link, life, mark, ATTEMPTS);
    }
    long token = knownToken;
    return link.send(life, Request.Get.facts(Outpost.STATE, true))
        .thenCompose(
            item ->
                item.ok() && item.token() == token
                    ? completedFuture(true)
                    : rewrite(link, life, mark, ATTEMPTS));
  }

  private CompletableFuture<Boolean> rewrite(
      Link link, long life, ClusterState mark, int attempts) {
    return link.send(life, Request.Get.orPlaceholder(Outpost.STATE, PLACEHOLDER_TTL))
        .thenCompose(
            item -> {
              if (!item.ok()) {
                return completedFuture(false);
              }
              ClusterState theirs = StateCopy.stateIn(item).orElse(null);
              if (theirs != null && covers(theirs, mark)) {
                return completedFuture(remember(life, item, theirs));
              }
              if (theirs != null
                  && !theirs.shared()
                  && theirs.id().equals(mark.id())
                  && ClusterState.AGE.compare(theirs, mark) >= 0) {
                return completedFuture(false); // A lone proxy has had the cluster since.
              }
              return link.send(
                      life,
                      new Request.Put(
                          Outpost.STATE, new StateCopy(mark, "").encode(), 0, item.token()))
                  .thenCompose(
                      put ->
                          lostRace(put, attempts)
                              ? rewrite(link, life, mark, attempts - 1)
                              : completedFuture(put.ok() && remember(life, put, mark)));
            });
  }

  private boolean remember(long life, Reply item, ClusterState state) {
    knownLife = life;
    knownToken = item.token();
    known = state;
    return true;
  }

  private static boolean covers(ClusterState theirs, ClusterState mark) {
    return theirs.shared()
        && theirs.id().equals(mark.id())
        && ClusterState.AGE.compare(theirs, mark) >= 0;
  }

  private static boolean lostRace(Reply reply, int attempts) {
    return attempts > 1
        && (reply.status() == Reply.Status.CONFLICT || reply.status() == Reply.Status.MISS);
  }
}
