package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Copy.Presence;
import org.jspecify.annotations.Nullable;

/**
 * The second phase of every change to a key, be it a client's, a transition's or a repair's.
 *
 * <p>Everything rests on one invariant: <i>when a commit succeeds, each of the key's holders has
 * the new head or none, or is fenced, and no write on its way can change that.</i> So a read may
 * believe the first head that it finds. The steps:
 *
 * <ol>
 *   <li>The caller has prepared: new fragments are stored under names never used before, and a
 *       {@link Survey} has the holders' tokens. Nothing is visible yet.
 *   <li>Holders that did not answer are fenced. If that is refused, the change is dropped whole.
 *   <li>The heads are swapped, each on condition of its token, and holders that fail are fenced.
 *       Former holders lose their heads last, so that the key is never short of copies.
 *   <li>If the lease still holds, the commit has succeeded, and what only the old heads named is
 *       deleted, off the path of the reply.
 * </ol>
 *
 * <p>A failure after the first swap was sent leaves the key in {@linkplain Doubts doubt}, as a
 * crash does. Both the old fragments and the new are kept then, so either head may win; and before
 * anything is said about the key, the highest head found is committed again, which restores the
 * invariant.
 */
final class Commits {
  private final Site site;
  private final Holders holders;
  private final HeadCache cache;
  private final Doubts doubts;
  private final Litter litter;
  private final Density density;

  Commits(
      Site site, Holders holders, HeadCache cache, Doubts doubts, Litter litter, Density density) {
    this.site = site;
    this.holders = holders;
    this.cache = cache;
    this.doubts = doubts;
    this.litter = litter;
    this.density = density;
  }

  /** Makes the survey's winner safe to act on: commits it again if the key is in doubt. */
  CompletableFuture<Void> settle(Survey survey) {
    return doubts.covers(survey)
        ? commit(survey, site.live(survey.winner())).thenRun(() -> {})
        : Futures.done();
  }

  /**
   * Commits {@code head} under a new revision, or the key's absence. Takes over the head's new
   * fragments: if it fails, they are deleted in due course.
   *
   * @return whether every holder that is not fenced had the memory for the head
   */
  CompletableFuture<Boolean> commit(Survey survey, @Nullable Head head) {
    return Futures.start(() -> fenceUnreachable(survey))
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null && head != null) {
                var unused = new LinkedHashSet<>(head.body().fragments());
                unused.removeAll(survey.fragments());
                litter.discard(survey.turn(), unused);
              }
            })
        .thenCompose(ignored -> swapAll(survey, head));
  }

  private CompletableFuture<Void> fenceUnreachable(Survey survey) {
    List<Member> unreachable = survey.unreachable();
    for (Copy copy : survey.copies()) {
      if (!copy.former() && !copy.is(Presence.UNREACHABLE)) {
        return fence(unreachable);
      }
    }
    throw CacheException.unavailable(
        "no server for this key is available"
            + (unreachable.isEmpty() ? "" : "; " + site.blame(unreachable.get(0))));
  }

  private CompletableFuture<Boolean> swapAll(Survey survey, @Nullable Head head) {
    Turn turn = survey.turn();
    cache.forget(turn.id());
    return Futures.start(
            () -> {
              Head next = head == null ? null : head.revised(site.cluster().revisions().next());
              var swap = new Swap(site, holders, turn, next);
              return swapOn(survey, false, swap)
                  .thenCompose(
                      copies -> {
                        List<Copy> stored = requireStored(copies, next);
                        return swapOn(survey, true, swap)
                            .thenCompose(ignored -> turn.tenure().confirm(site.loop()))
                            .thenApply(ignored -> succeed(survey, next, copies, stored));
                      });
            })
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null) {
                doubts.add(turn);
                site.cluster().debts().add(Chore.COLLECT);
              }
            });
  }

  /** Swaps on the present holders or on the former ones, and fences those that fail. */
  private CompletableFuture<List<Copy>> swapOn(Survey survey, boolean former, Swap swap) {
    var chosen = new ArrayList<Copy>(former ? 0 : survey.copies().size());
    for (Copy copy : survey.copies()) {
      if (copy.former() == former && !copy.is(Presence.UNREACHABLE)) {
        chosen.add(copy);
      }
    }
    if (chosen.isEmpty()) {
      return completedFuture(chosen);
    }
    return Futures.each(chosen, swap::on)
        .thenCompose(
            copies -> {
              List<Member> missed = new Survey(survey.turn(), copies, null).unreachable();
              return missed.isEmpty()
                  ? completedFuture(copies)
                  : fence(missed).thenApply(ignored -> copies);
            });
  }

  private List<Copy> requireStored(List<Copy> copies, @Nullable Head next) {
    var stored = new ArrayList<>(copies);
    stored.removeIf(copy -> !copy.is(Presence.PRESENT));
    if (next != null && stored.isEmpty()) {
      Copy first = copies.get(0);
      throw site.refusal(
          first.member(), first.is(Presence.ABSENT) ? Reply.Status.NO_MEMORY : Reply.Status.FAILED);
    }
    return stored;
  }

  private boolean succeed(
      Survey survey, @Nullable Head next, List<Copy> copies, List<Copy> stored) {
    Turn turn = survey.turn();
    doubts.resolve(turn.id());
    density.replaced(survey.winner(), next);
    Set<Fragment> replaced = survey.fragments();
    boolean whole = true;
    if (next != null) {
      cache.put(turn, next, stored);
      next.body().fragments().forEach(replaced::remove);
      for (Copy copy : copies) {
        whole &= !copy.is(Presence.ABSENT);
      }
    }
    litter.discard(turn, replaced);
    if (!whole) {
      site.cluster().debts().add(Chore.REPAIR_WHEN_WHOLE);
    }
    return whole;
  }

  private CompletableFuture<Void> fence(List<Member> missed) {
    return site.cluster().fence(missed, site.loop());
  }
}
