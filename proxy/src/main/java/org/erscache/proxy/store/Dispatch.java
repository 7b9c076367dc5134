package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.loop.Futures;

/**
 * Has the agents write the new fragments of a {@link Rework}, and falls back on {@link Restripe}.
 *
 * <p>Each attempt has a stamp of its own. So whatever an agent that was given up on may still write
 * is a fragment that no head will ever name.
 */
record Dispatch(Site site, Delegation delegation, Restripe restripe, Litter litter) {
  private static final int SEGMENTS_AT_ONCE = 4;

  /** Gives the new stripe. If it fails, the fragments that it wrote are discarded. */
  CompletableFuture<Body.Stripe> prepare(
      Turn turn, Head head, Body.Stripe old, Damage damage, Rework rework, Visit visit) {
    if (!Delegation.anyIn(turn.view()) || rework.fresh().isEmpty()) {
      return restripe.prepare(turn, head, old, damage, rework, visit);
    }
    return delegation
        .planner
        .plan(site.loop(), () -> Assignment.of(turn.view(), old, damage, rework))
        .thenCompose(
            assignment ->
                assignment
                    .filter(found -> found.servedBy(delegation.agents()))
                    .map(found -> new Attempt(turn, head, old, rework, visit, found).run())
                    .orElseGet(() -> completedFuture(Optional.empty())))
        .thenCompose(
            made ->
                made.map(CompletableFuture::completedFuture)
                    .orElseGet(() -> restripe.prepare(turn, head, old, damage, rework, visit)));
  }

  private final class Attempt {
    private final Turn turn;
    private final Body.Stripe old;
    private final Rework rework;
    private final Visit visit;
    private final Iterator<Assignment.Segment> remaining;
    private final long stamp = site.cluster().revisions().next();
    private final long expiresAt;
    private final List<Fragment> ordered = new ArrayList<>();
    private final Map<Integer, Integer> checksums = new HashMap<>();
    private boolean failed;

    Attempt(Turn turn, Head head, Body.Stripe old, Rework rework, Visit visit, Assignment work) {
      this.turn = turn;
      this.old = old;
      this.rework = rework;
      this.visit = visit;
      this.remaining = work.segments().iterator();
      this.expiresAt = head.attributes().expiresAt();
    }

    CompletableFuture<Optional<Body.Stripe>> run() {
      return Futures.all(Stream.generate(this::next).limit(SEGMENTS_AT_ONCE).toList())
          .thenApply(
              ignored -> {
                (failed ? delegation.failed : delegation.done).increment();
                if (failed) {
                  litter.discard(turn, ordered);
                  return Optional.empty();
                }
                return Optional.of(stripe());
              });
    }

    private CompletableFuture<Void> next() {
      if (failed || !remaining.hasNext()) {
        return Futures.done();
      }
      Assignment.Segment segment = remaining.next();
      return delegation
          .workspace
          .with(segment.memory(), site.loop(), () -> failed ? Futures.done() : send(segment))
          .thenCompose(ignored -> next());
    }

    private CompletableFuture<Void> send(Assignment.Segment segment) {
      for (Errand.Role role : segment.roles().values()) {
        role.writes().stream().forEach(f -> ordered.add(fragment(f, 0)));
      }
      visit.bytesWritten += segment.traffic();
      var errand =
          new Errand(
              turn.id(),
              segment.recipe(),
              segment.number(),
              old.fragments(),
              segment.roles(),
              segment.fingerprint(),
              stamp,
              Lifetimes.ofFragment(expiresAt, site.seconds()));
      return site.loop().adopt(delegation.agents().run(errand)).thenAccept(this::note);
    }

    private void note(Agents.Outcome outcome) {
      if (outcome instanceof Agents.Outcome.Done done) {
        checksums.putAll(done.checksums());
      } else if (outcome instanceof Agents.Outcome.Failed failure) {
        failed = true;
        if (!failure.settled()) {
          site.cluster().debts().add(Chore.COLLECT);
        }
      }
    }

    private Body.Stripe stripe() {
      var fragments = new ArrayList<Fragment>();
      for (Rework.Part part : rework.parts()) {
        int f = fragments.size();
        fragments.add(
            part instanceof Rework.Kept kept
                ? kept.fragment()
                : fragment(f, requireNonNull(checksums.get(f))));
      }
      return new Body.Stripe(rework.shape(), rework.narrowed(), List.copyOf(fragments));
    }

    private Fragment fragment(int f, int checksum) {
      return new Fragment(requireNonNull(rework.destination(f)).id(), stamp, f, checksum);
    }
  }
}
