package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.jspecify.annotations.Nullable;

/**
 * Finds the head of a key that is not in doubt. Every replica that has a head, and is not hinted as
 * stale, has the latest one, so one server is asked, and the others only if it has none or is slow.
 * All are asked at once while {@link MissPredictor} expects a miss.
 */
final class HeadLookup {
  /** How long to wait for the remaining servers once half of them have answered with a miss. */
  private static final Duration MISS_TIMEOUT = Duration.ofMillis(250);

  /** A placeholder is of use only to the fill that follows its miss. */
  private static final int PLACEHOLDER_TTL = 5;

  /**
   * How a lookup ended.
   *
   * @param replica the first one found that holds a head, or null for a miss
   * @param silent for a miss that cannot be believed, a server that may have the head
   * @param unanimous whether every server that was asked has answered that it has no head
   */
  record Result(@Nullable HeadReplica replica, @Nullable Member silent, boolean unanimous) {}

  private final ShardContext context;
  private final HedgeTimer hedgeTimer;
  private final KeyLock lock;
  private final List<Member> servers;
  private final List<Member> unasked;
  private final List<Member> unanswered;
  private final List<Member> lacking = new ArrayList<>(0);
  private final List<HeadReplica> placeholders = new ArrayList<>(0);
  private final CompletableFuture<Result> result = new CompletableFuture<>();
  private final long began;
  private HedgeTimer.Call nextHedge = HedgeTimer.Call.NONE;
  private int outstanding;
  private int trustedMisses;
  private boolean corrupt;

  private HeadLookup(ShardContext context, HedgeTimer hedgeTimer, KeyLock lock) {
    this.context = context;
    this.hedgeTimer = hedgeTimer;
    this.lock = lock;
    this.servers = lock.headServers();
    this.unasked = new ArrayList<>(servers);
    this.unasked.addAll(lock.formerHeadServers(servers));
    this.unasked.removeIf(server -> context.hints().isStale(lock, server));
    this.unanswered = new ArrayList<>(unasked);
    this.outstanding = unasked.size();
    this.began = context.loop().nanos();
  }

  static CompletableFuture<Result> start(
      ShardContext context, HedgeTimer hedgeTimer, KeyLock lock) {
    var lookup = new HeadLookup(context, hedgeTimer, lock);
    if (lookup.unasked.isEmpty()) {
      return completedFuture(new Result(null, null, false));
    }
    lookup.ask(lookup.unasked.remove(Math.max(0, bestFirstServer(context, lookup.unasked))));
    if (context.missPredictor().expectsMiss()) {
      lookup.askTheRest();
    }
    lookup.armHedge();
    return lookup.result;
  }

  /**
   * The index of the first server that is up and prompt, preferring one in the proxy's own zone; -1
   * if there is none.
   */
  static int bestFirstServer(ShardContext context, List<Member> servers) {
    String ownZone = context.cluster().ownZone();
    int best = -1;
    for (int i = 0; i < servers.size(); i++) {
      Member member = servers.get(i);

      if (member.condition() == Member.Condition.SOUND && context.links().prompt(member)) {
        if (ownZone == null || ownZone.equals(member.zone())) {
          return i;
        }
        best = best < 0 ? i : best;
      }
    }
    return best;
  }

  private void ask(Member member) {
    boolean placeholder = context.missPredictor().expectsFill() && servers.contains(member);
    var request =
        new Request.Get(
            lock.headName(member), Request.Want.BYTES, true, placeholder ? PLACEHOLDER_TTL : 0);
    context
        .links()
        .send(
            member,
            request,
            reply -> {
              // A server needs memory for a placeholder only if it has no item.
              boolean refused = placeholder && reply.status() == Reply.Status.NO_MEMORY;
              receive(member, refused ? Reply.MISS : reply);
            });
  }

  private void receive(Member member, Reply reply) {
    if (result.isDone()) {
      return;
    }
    Head head = HeadReplicas.decode(context, lock.id(), reply);
    if (head != null) {
      nextHedge.cancel();
      context.missPredictor().noteHit();
      if (corrupt) {
        context.repairs().add(lock.id());
      }
      lacking.forEach(server -> context.repairs().reportMissing(lock, server.id()));
      result.complete(
          new Result(HeadReplica.unread(member, false).holding(reply.token(), head), null, false));
      return;
    }
    if (reply.answered()) {
      unanswered.remove(member);
    }
    if (reply.ok() && reply.size() == 0) {
      placeholders.add(HeadReplica.unread(member, false).holding(reply.token(), null));
    }
    if (reply.answered() && !lock.view().changingHolders()) {
      lacking.add(member);
      corrupt |= member.condition() == Member.Condition.SOUND && reply.size() > 0;
      trustedMisses += member.condition() == Member.Condition.SOUND && reply.size() == 0 ? 1 : 0;
    }
    if (--outstanding == 0 || onlySetAsideServersRemain()) {
      miss();
    }
    askTheRest();
  }

  private boolean onlySetAsideServersRemain() {
    return trustedMisses > 0
        && unanswered.stream().allMatch(context.cluster().slowServers()::isSetAside);
  }

  private void miss() {
    nextHedge.cancel();
    context.missPredictor().noteMiss(lock.id(), placeholders);
    boolean unanimous = unanswered.isEmpty();
    result.complete(
        new Result(null, unanimous ? null : context.mayHideHead(lock, unanswered), unanimous));
  }

  private void askTheRest() {
    while (!unasked.isEmpty() && !result.isDone()) {
      ask(unasked.remove(0));
    }
  }

  private void armHedge() {
    if (!result.isDone()) {
      nextHedge = hedgeTimer.later(this::hedge);
    }
  }

  private void hedge() {
    askTheRest();
    if (!result.isDone()
        && 2 * trustedMisses >= servers.size()
        && trustedMisses > 0
        && context.loop().passed(MISS_TIMEOUT, began)) {
      miss();
    }
    armHedge();
  }
}
