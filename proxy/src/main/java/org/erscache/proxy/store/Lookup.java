package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;

/**
 * Finds the head of a key that is not in doubt. Any holder's is the latest, so one is asked, and
 * the others only if it has none or is slow.
 */
final class Lookup {
  /** How long a miss that half the holders agree on waits for the rest to contradict it. */
  private static final Duration MISS_PATIENCE = Duration.ofMillis(250);

  private final Site site;
  private final Hedges hedges;
  private final Turn turn;
  private final List<Member> holders;
  private final List<Member> unasked;
  private final List<Member> lacking = new ArrayList<>(0);
  private final CompletableFuture<Optional<Copy>> result = new CompletableFuture<>();
  private final long began;
  private int outstanding;
  private int soundMisses;

  private Lookup(Site site, Hedges hedges, Turn turn) {
    this.site = site;
    this.hedges = hedges;
    this.turn = turn;
    this.holders = turn.holders();
    this.unasked = new ArrayList<>(holders);
    this.unasked.addAll(turn.formerHolders(holders));
    this.outstanding = unasked.size();
    this.began = site.loop().nanos();
  }

  /** Gives the first copy found that is a head. */
  static CompletableFuture<Optional<Copy>> start(Site site, Hedges hedges, Turn turn) {
    var lookup = new Lookup(site, hedges, turn);
    if (lookup.unasked.isEmpty()) {
      return completedFuture(Optional.empty());
    }
    lookup.ask(lookup.unasked.remove(lookup.likeliest()));
    lookup.armHedge();
    return lookup.result;
  }

  private int likeliest() {
    for (int i = 0; i < unasked.size(); i++) {
      Member member = unasked.get(i);
      Link link = site.links().to(member.address());
      if (member.condition() == Member.Condition.SOUND
          && link.reaches(member.life())
          && !link.slow()) {
        return i;
      }
    }
    return 0;
  }

  private void ask(Member member) {
    site.links()
        .send(member, Request.Get.bytes(turn.headName(member)))
        .thenAccept(reply -> receive(member, reply));
  }

  private void receive(Member member, Reply reply) {
    if (result.isDone()) {
      return;
    }
    Head head = site.decode(turn.id(), reply);
    if (head != null) {
      lacking.forEach(holder -> site.lacks(turn, holder.id()));
      result.complete(
          Optional.of(new Copy(member, false, Copy.Presence.PRESENT, reply.token(), head)));
      return;
    }
    if (reply.answered() && !turn.view().changingHolders()) {
      lacking.add(member);
      soundMisses += member.condition() == Member.Condition.SOUND && reply.size() == 0 ? 1 : 0;
    }
    if (--outstanding == 0) {
      result.complete(Optional.empty());
    }
    askTheRest();
  }

  private void askTheRest() {
    while (!unasked.isEmpty() && !result.isDone()) {
      ask(unasked.remove(0));
    }
  }

  private void armHedge() {
    if (!result.isDone()) {
      hedges.later(this::hedge);
    }
  }

  private void hedge() {
    askTheRest();
    if (2 * soundMisses >= holders.size()
        && soundMisses > 0
        && site.loop().passed(MISS_PATIENCE, began)) {
      result.complete(Optional.empty());
    }
    armHedge();
  }
}
