package org.erscache.proxy.cluster;

import java.util.Collection;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member.Condition;

/**
 * How a server stops and starts being trusted with heads.
 *
 * <p>A read believes the first head that it finds, so a server that missed a change must lose its
 * heads before the change is acknowledged. It cannot be told to, so its epoch is raised instead:
 * the old heads stay where they are, under names that nobody asks for again. A fence destroys one
 * copy of many heads, which is why at most M servers may be waiting for repair because of one.
 *
 * <pre>
 *   SOUND --fence--&gt; AWAY --admit--&gt; MENDING --sweep--&gt; SOUND
 *                     '--countOut--&gt; OUT --admit--^
 * </pre>
 */
final class Fences {
  private Fences() {}

  /**
   * Voids the heads of all of {@code missed}, or of none.
   *
   * @param missed members as their caller saw them; one whose epoch has risen since needs nothing
   */
  static void fence(Draft draft, Collection<Member> missed) {
    long faultedBefore = faulted(draft);
    for (Member seen : missed) {
      draft
          .member(seen.id())
          .filter(member -> member.epoch() == seen.epoch() && member.holdsHeads())
          .ifPresent(
              member -> draft.replace(member.voided(member.life(), Condition.AWAY, draft.number)));
    }
    // While M is being raised, the keys that no sweep has reached have only their old copies.
    int limit = draft.rankings.stream().mapToInt(Ranking::headCopies).min().orElseThrow() - 1;
    if (faulted(draft) > Math.max(limit, faultedBefore)) {
      throw CacheException.unavailable(
          "server %s is unavailable, and no more than %d may be down or unrepaired"
              .formatted(missed.iterator().next().name(), limit));
    }
  }

  /** Trusts the run of memcached that now answers for a member. */
  static void admit(Draft draft, int id, long life) {
    Member member = draft.member(id).orElse(null);
    if (member == null || (member.life() == life && member.holdsHeads())) {
      return;
    }
    // Another life may be a server that stood in for this one and could come back: void it all.
    draft.replace(member.voided(life, Condition.MENDING, draft.number));
    Membership.rebalanceIfRankingChanged(draft, "take server " + member.name() + " back");
  }

  /** Gives up on a member, so that its pieces are rebuilt elsewhere, if enough others remain. */
  static void countOut(Draft draft, int id) {
    Member member = draft.member(id).orElse(null);
    if (member == null || member.condition() == Condition.OUT) {
      return;
    }
    Ranking ranking = draft.ranking();
    boolean spared =
        ranking.seats().size() > ranking.headCopies()
            && draft.rankings.size() < Membership.MAX_RANKINGS;
    if (member.leaving() || spared) {
      draft.replace(member.voided(member.life(), Condition.OUT, draft.number));
      Membership.rerank(draft);
      draft.owe(Chore.REPAIR);
    }
  }

  /** Records that a sweep has restored all that the members lost before it began. */
  static void mended(Draft draft, Job sweep) {
    draft.members.replaceAll(
        member ->
            member.condition() == Condition.MENDING
                    && member.since() <= sweep.charter().since()
                    && !sweep.skipped().contains(member.id())
                ? member.in(Condition.SOUND, draft.number)
                : member);
  }

  private static long faulted(Draft draft) {
    return draft.members.stream().filter(Member::faulted).count();
  }
}
