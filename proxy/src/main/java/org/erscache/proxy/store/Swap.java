package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.store.Copy.Presence;
import org.erscache.proxy.store.Holders.Purpose;
import org.jspecify.annotations.Nullable;

/**
 * Replaces or removes the head on one holder, on condition of its token. The lease is checked after
 * each token is fetched: a later owner then finds that very item, and replaces it before it
 * answers, after which a swap of ours that is still on its way can only fail.
 */
final class Swap {
  private static final int ATTEMPTS = 4;

  private final Site site;
  private final Holders holders;
  private final Turn turn;
  private final @Nullable Head next;
  private final byte[] encoded;

  /** A swap to {@code next}, or to no head at all. */
  Swap(Site site, Holders holders, Turn turn, @Nullable Head next) {
    this.site = site;
    this.holders = holders;
    this.turn = turn;
    this.next = next;
    this.encoded = next == null ? Reply.NO_BYTES : HeadFormat.encode(turn.id(), next);
  }

  /**
   * Gives the holder's copy afterwards: {@code PRESENT} if it has the head, {@code ABSENT} if it
   * surely has none, which for want of memory may be so even with a head to store, and otherwise
   * {@code UNREACHABLE}.
   */
  CompletableFuture<Copy> on(Copy copy) {
    return attempt(copy, next != null && !copy.former(), ATTEMPTS);
  }

  private CompletableFuture<Copy> attempt(Copy copy, boolean storing, int attempts) {
    if (copy.is(Presence.UNREACHABLE) || (copy.is(Presence.ABSENT) && !storing)) {
      return completedFuture(copy);
    }
    if (attempts == 0) {
      return completedFuture(as(copy, Presence.UNREACHABLE));
    }
    if (!copy.is(Presence.PRESENT)) {
      return refetch(copy, storing, attempts);
    }
    return turn.tenure()
        .confirm(site.loop())
        .thenCompose(ignored -> site.links().send(copy.member(), request(copy, storing)))
        .thenCompose(
            reply ->
                switch (reply.status()) {
                  case OK ->
                      completedFuture(
                          storing
                              ? new Copy(
                                  copy.member(), false, Presence.PRESENT, reply.token(), next)
                              : as(copy, Presence.ABSENT));
                  case MISS, CONFLICT -> refetch(copy, storing, attempts);
                  case NO_MEMORY, TOO_LARGE -> refetch(copy, false, attempts);
                  case FAILED -> completedFuture(as(copy, Presence.UNREACHABLE));
                });
  }

  private CompletableFuture<Copy> refetch(Copy copy, boolean storing, int attempts) {
    return holders
        .ask(turn, copy, storing ? Purpose.OVERWRITE : Purpose.LOOK)
        .thenCompose(fresh -> attempt(fresh, storing && fresh.is(Presence.PRESENT), attempts - 1));
  }

  private Request request(Copy copy, boolean storing) {
    String name = turn.headName(copy.member());
    if (!storing) {
      return new Request.Delete(name, copy.token());
    }
    int ttl = Lifetimes.ofHead(requireNonNull(next).attributes().expiresAt(), site.seconds());
    return new Request.Put(name, encoded, ttl, copy.token());
  }

  private static Copy as(Copy copy, Presence presence) {
    return Copy.of(copy.member(), copy.former(), presence);
  }
}
