package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Holders.Purpose;
import org.erscache.transition.Conversion;
import org.jspecify.annotations.Nullable;

/**
 * Brings one key to what the cluster's state calls for.
 *
 * <p>Heads are put right in the key's turn. New fragments are prepared outside it, so that clients
 * do not wait, and committed in a second turn unless a client has replaced the value meanwhile. One
 * visit runs at a time for each key, or one would take the other's new fragments for orphans.
 */
record Mender(
    Site site,
    Lanes visits,
    Turns turns,
    Holders holders,
    HeadCache cache,
    Doubts doubts,
    Commits commits,
    Scatter scatter,
    Dispatch dispatch,
    Litter litter) {

  /**
   * Visits a key. A failure is given as the visit's obstacle.
   *
   * @param listed the key's items, as a listing found them some time ago
   */
  CompletableFuture<Visit> visit(KeyId id, Goal goal, List<Item> listed) {
    var visit = new Visit();
    return visits
        .run(
            id,
            () ->
                turns
                    .take(id, turn -> mendHeads(turn, goal, listed, visit))
                    .thenCompose(found -> mendBody(found.turn(), found.head(), goal, visit)))
        .handle(
            (ignored, failure) -> {
              if (failure != null) {
                visit.block(Futures.describe(Failures.translate(failure)));
              }
              return visit;
            });
  }

  private CompletableFuture<Readings.Found> mendHeads(
      Turn turn, Goal goal, List<Item> listed, Visit visit) {
    return holders
        .survey(turn, Purpose.SWEEP)
        .thenCompose(
            survey -> {
              Head head = site.live(survey.winner());
              List<Member> silent = survey.unreachable();
              boolean lacking = head != null && goal.repairs() && survey.anyLacking();
              boolean commit =
                  lacking
                      || doubts.covers(survey)
                      || survey.anyLeftBehind()
                      || (head == null && silent.isEmpty() && survey.anyItem());
              boolean certain = commit || head != null || silent.isEmpty();
              visit.live = head != null;
              if (!commit) {
                silent.forEach(visit::skip);
              }
              if (!certain && goal.converts()) {
                visit.block(site.blame(silent.get(0)));
              }
              if (head == null) {
                cache.forget(turn.id());
              }
              return (commit ? commit(survey, head, visit) : turn.tenure().confirm(site.loop()))
                  .thenApply(
                      ignored -> {
                        visit.repaired = lacking && !turn.view().changingHolders();
                        if (certain) {
                          collect(survey, head, commit, listed, visit);
                        }
                        return new Readings.Found(turn, head);
                      });
            });
  }

  /** Deletes the listed items that are neither a head in force nor named by {@code head}. */
  private void collect(
      Survey survey, @Nullable Head head, boolean committed, List<Item> listed, Visit visit) {
    Turn turn = survey.turn();
    var accounted = new HashSet<Fragment>();
    Stream.concat(
            head == null ? Stream.empty() : head.body().fragments().stream(),
            committed ? survey.fragments().stream() : Stream.empty())
        .forEach(
            each -> accounted.add(new Fragment(each.server(), each.stamp(), each.serial(), 0)));
    var orphans = new ArrayList<Fragment>();
    for (Item item : listed) {
      Member server = turn.view().member(item.server());
      var fragment = new Fragment(item.server(), item.stamp(), item.serial(), 0);
      if (!item.isHead() && !accounted.contains(fragment)) {
        orphans.add(fragment);
      } else if (item.isHead() && server != null && item.stamp() < server.epoch()) {
        litter.discardVoid(turn, server, item);
        visit.orphans++;
      }
    }
    litter.discard(turn, orphans);
    visit.orphans += orphans.size();
  }

  private CompletableFuture<Void> mendBody(Turn turn, @Nullable Head head, Goal goal, Visit visit) {
    if (head == null || !goal.repairs() || !(head.body() instanceof Body.Stripe stripe)) {
      return Futures.done();
    }
    return dispatch
        .delegation()
        .plan(site.loop(), turn.view(), turn.id(), stripe, turn.view().schemeFor(head.key()))
        .thenApply(planned -> planned.map(Delegation.Planned::conversion))
        .thenCompose(forAgents -> rework(turn, head, stripe, goal, forAgents.orElse(null), visit));
  }

  private CompletableFuture<Void> rework(
      Turn turn,
      Head head,
      Body.Stripe stripe,
      Goal goal,
      @Nullable Conversion forAgents,
      Visit visit) {
    return Damage.assess(site, turn, head, stripe, goal.verifies(), visit)
        .thenCompose(
            damage -> {
              if (damage.fatal(stripe)) {
                return unlessReplaced(turn, stripe, (survey, now) -> drop(survey, visit));
              }
              Rework rework =
                  new Reworker(site, turn, head.key(), stripe, damage, goal, visit).draw(forAgents);
              if (rework.changesNothing()) {
                return Futures.done();
              }
              return dispatch
                  .prepare(turn, head, stripe, damage, rework, visit)
                  .handle(
                      (next, failure) ->
                          failure == null
                              ? install(turn, head, stripe, next, damage, visit)
                              : unlessReplaced(
                                  turn, stripe, (survey, now) -> failedFuture(failure)))
                  .thenCompose(Function.identity());
            });
  }

  private CompletableFuture<Void> install(
      Turn first, Head head, Body.Stripe old, Body.Stripe next, Damage damage, Visit visit) {
    var fresh = new LinkedHashSet<>(next.fragments());
    old.fragments().forEach(fresh::remove);
    return unlessReplaced(
            first,
            old,
            (survey, now) -> {
              long expiresAt = now.attributes().expiresAt();
              List<Fragment> touched =
                  expiresAt == head.attributes().expiresAt() ? List.of() : List.copyOf(fresh);
              fresh.clear(); // The commit takes them over.
              return scatter
                  .retime(survey.turn(), touched, expiresAt)
                  .thenCompose(ignored -> commit(survey, now.with(next), visit))
                  .thenRun(
                      () -> {
                        visit.converted = !next.shape().scheme().equals(old.shape().scheme());
                        visit.repaired |= !damage.missing().isEmpty() || !damage.fading().isEmpty();
                      });
            })
        .whenComplete((ignored, failure) -> litter.discard(first, fresh));
  }

  private CompletableFuture<Void> drop(Survey survey, Visit visit) {
    return commit(survey, null, visit)
        .thenRun(
            () -> {
              visit.lost = true;
              site.meters().valuesLost().increment();
            });
  }

  /** Takes a second turn, and acts if the key's live head still names {@code stripe}. */
  private CompletableFuture<Void> unlessReplaced(
      Turn first, Body.Stripe stripe, BiFunction<Survey, Head, CompletableFuture<Void>> action) {
    return turns.take(
        first.id(),
        turn -> {
          if (!turn.tenure().equals(first.tenure())) {
            throw CacheException.unavailable("the key has had another owner meanwhile");
          }
          return holders
              .recall(turn, Purpose.SWEEP)
              .thenCompose(
                  survey -> {
                    Head now = site.live(survey.winner());
                    if (now != null && now.body().fragments().equals(stripe.fragments())) {
                      return action.apply(survey, now);
                    }
                    if (survey.winner() == null && !survey.unreachable().isEmpty()) {
                      throw CacheException.unavailable(site.blame(survey.unreachable().get(0)));
                    }
                    return commits.settle(survey); // Lest the value that was replaced should win.
                  });
        });
  }

  private CompletableFuture<Void> commit(Survey survey, @Nullable Head head, Visit visit) {
    return commits
        .commit(survey, head)
        .thenAccept(
            whole -> {
              if (!whole) {
                visit.block("a server is out of memory");
              }
            });
  }
}
