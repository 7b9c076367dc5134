package org.erscache.proxy.shared;

import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.shared.Roster.Phase;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Moves the roster towards equal shares, one step at a time. No proxy directs another: each gives
 * up its own surplus, takes from what is free, and strikes off the silent.
 */
final class Steward {
  private static final Logger log = LoggerFactory.getLogger(Steward.class);

  private final Cluster cluster;
  private final Owners owners;
  private final Journal journal;
  private final Estate estate;
  private final Roll roll;
  private final long self;
  private final long joinedAt;
  private boolean busy;
  private boolean resigning;

  // Partitions that have been vacated but are still this proxy's on the roster; the settled ones.
  private long vacated;
  private long settled;

  Steward(Cluster cluster, Owners owners, Journal journal, Estate estate, Roll roll, long self) {
    this.cluster = cluster;
    this.owners = owners;
    this.journal = journal;
    this.estate = estate;
    this.roll = roll;
    this.self = self;
    this.joinedAt = cluster.loop().nanos();
  }

  /** From now on, gives up everything and takes nothing. */
  void resign() {
    resigning = true;
  }

  /** Takes the next step, if one is due. Only for a proxy whose lease holds. */
  void step() {
    Roster roster = journal.page().roster();
    Roster.Entry entry = roster.find(self).orElse(null);
    if (busy || entry == null) {
      return;
    }
    vacated &= entry.partitions();
    estate.keepOnly(entry.partitions());
    if (journal.upToDate() && vacated == 0) {
      estate.occupy(roster, entry);
    }
    CompletableFuture<?> step = next(roster, entry);
    if (step != null) {
      busy = true;
      step.whenCompleteAsync(
          (ignored, failure) -> {
            busy = false;
            if (failure == null) {
              step();
            }
          },
          cluster.loop());
    }
  }

  private @Nullable CompletableFuture<?> next(Roster roster, Roster.Entry entry) {
    if (vacated != 0) {
      return edit(now -> now.releasing(self, vacated, settled));
    }
    if (resigning && entry.phase() != Phase.LEAVING) {
      return edit(now -> now.changing(self, own -> own.in(Phase.LEAVING)));
    }
    if (entry.phase() == Phase.JOINING && welcome(roster)) {
      return edit(now -> welcome(now) ? now.changing(self, own -> own.in(Phase.MEMBER)) : now);
    }
    for (Roster.Entry other : roster.entries()) {
      if (other.id() != self && roll.silentFor(Lease.SILENCE, other)) {
        return strikeOff(other);
      }
    }
    if (roster.contested()) {
      return cluster.loop().passed(Lease.SILENCE, joinedAt) ? edit(Roster::uncontested) : null;
    }
    int shortfall = roster.shortfall(entry);
    if (shortfall < 0) {
      return giveUp(
          roster,
          Partitions.of(
              Partitions.in(entry.partitions())
                  .skip(Long.bitCount(entry.partitions()) + (long) shortfall)));
    }
    return shortfall > 0 && roster.free() != 0 ? journal.change(this::take) : null;
  }

  private boolean welcome(Roster roster) {
    return owners.reached() || !roster.hasMembers();
  }

  private CompletableFuture<?> strikeOff(Roster.Entry silent) {
    return journal
        .change(page -> page.with(page.roster().without(silent.id())), roll.burial(silent))
        .thenRun(() -> log.warn("proxy {} is silent; the others take its keys", silent.address()));
  }

  private CompletableFuture<?> giveUp(Roster roster, long partitions) {
    long untouched = roster.settled() & partitions & ~estate.occupied();
    return estate
        .vacate(partitions)
        .thenAccept(
            clean -> {
              vacated = partitions;
              settled = clean | untouched;
            });
  }

  /** The term is raised in the same change, so its revisions are above all of the last owner's. */
  private Page take(Page page) {
    Roster roster = page.roster();
    int shortfall = roster.find(self).map(roster::shortfall).orElse(0);
    long taken = Partitions.of(Partitions.in(roster.free()).limit(Math.max(0, shortfall)));
    if (taken == 0) {
      return page;
    }
    ClusterState state =
        cluster.edit(
            page.state(),
            draft -> {
              draft.raiseTerm();
              if ((taken & ~roster.settled()) != 0) {
                draft.owe(Chore.REPAIR);
              }
            });
    return new Page(
        roster.changing(self, entry -> entry.owning(entry.partitions() | taken, state.term())),
        state);
  }

  private CompletableFuture<?> edit(UnaryOperator<Roster> change) {
    return journal.change(page -> page.with(change.apply(page.roster())));
  }
}
