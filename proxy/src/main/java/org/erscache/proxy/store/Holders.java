package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Copy.Presence;

/** Asks all of a key's holders what they have. */
final class Holders {
  /** Longer than any commit takes; an unused placeholder then goes by itself. */
  private static final int PLACEHOLDER_TTL = 60;

  /** What a holder is asked for. */
  enum Purpose {
    /** To serve a client. */
    LOOK,
    /** To overwrite: a holder without an item makes a placeholder, for its token. */
    OVERWRITE,
    /** For a sweep, which must not keep cold items from being evicted. */
    SWEEP
  }

  private final Site site;
  private final HeadCache cache;

  Holders(Site site, HeadCache cache) {
    this.site = site;
    this.cache = cache;
  }

  /** Like {@link #survey}, but from the proxy's own cache where that knows the key. */
  CompletableFuture<Survey> recall(Turn turn, Purpose purpose) {
    HeadCache.Known known = cache.get(turn);
    if (known == null) {
      return survey(turn, purpose);
    }
    var copies = new ArrayList<Copy>();
    for (Copy blank : blanks(turn)) {
      Member member = blank.member();
      Copy cached = known.on(member);
      if (!site.links().reaches(member)) {
        copies.add(Copy.of(member, blank.former(), Presence.UNREACHABLE));
      } else if (cached == null) {
        copies.add(blank);
      } else {
        copies.add(
            new Copy(member, blank.former(), Presence.PRESENT, cached.token(), known.head()));
      }
    }
    return completedFuture(new Survey(turn, copies, known.head()));
  }

  CompletableFuture<Survey> survey(Turn turn, Purpose purpose) {
    return Futures.each(blanks(turn), blank -> ask(turn, blank, purpose))
        .thenApply(copies -> Survey.of(turn, copies));
  }

  /** Asks one holder. The copy is {@code UNKNOWN} if it had no memory for a placeholder. */
  CompletableFuture<Copy> ask(Turn turn, Copy before, Purpose purpose) {
    Member member = before.member();
    boolean former = before.former();
    int placeholderTtl = purpose == Purpose.OVERWRITE && !former ? PLACEHOLDER_TTL : 0;
    var request =
        new Request.Get(
            turn.headName(member), Request.Want.BYTES, purpose != Purpose.SWEEP, placeholderTtl);
    return site.links()
        .send(member, request)
        .thenApply(
            reply ->
                switch (reply.status()) {
                  case OK ->
                      new Copy(
                          member,
                          former,
                          Presence.PRESENT,
                          reply.token(),
                          site.decode(turn.id(), reply));
                  case MISS -> Copy.of(member, former, Presence.ABSENT);
                  case NO_MEMORY ->
                      Copy.of(
                          member,
                          former,
                          placeholderTtl != 0 ? Presence.UNKNOWN : Presence.UNREACHABLE);
                  default -> Copy.of(member, former, Presence.UNREACHABLE);
                });
  }

  private static List<Copy> blanks(Turn turn) {
    List<Member> holders = turn.holders();
    var blanks = new ArrayList<Copy>(holders.size());
    holders.forEach(member -> blanks.add(Copy.of(member, false, Presence.UNKNOWN)));
    turn.formerHolders(holders)
        .forEach(member -> blanks.add(Copy.of(member, true, Presence.UNKNOWN)));
    return blanks;
  }
}
