package org.erscache.proxy.store;

import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import org.erscache.proxy.cluster.Member;

/**
 * Keeps the parity and the spare heads of values in use from being evicted. memcached evicts what
 * is not read, and a healthy read needs neither, so on crowded servers some reads touch them.
 *
 * <p>A value is touched about three times in the span that an unread item survives. For small
 * values that are read rarely, even that would multiply the cost of a get. Their touches are
 * therefore paid from a budget that reads earn, and values that are read more often get more
 * chances at it.
 */
final class LruRefresher {
  private static final int TOUCHES_PER_EVICTION_AGE = 3;

  /**
   * The budget, in commands to servers: what a read earns, what a second does, and the most saved.
   */
  private static final double BUDGET_PER_READ = 1.0 / 3;

  private static final double BUDGET_PER_SECOND = 10;
  private static final double MAX_BUDGET = 200;

  /** Touches of a pack cost more of the budget, since reading a record may take two commands. */
  private static final double PACK_TOUCH_PRICE = 2;

  private final ShardContext context;
  private final PageMoveChecker pageMoveChecker;
  private final ItemProbe probe;
  private final RecentTouches recent = new RecentTouches();
  private double budget = MAX_BUDGET;
  private long lastUse;

  /** The estimate that {@link #period} was computed from, which saves a division on every read. */
  private Duration evictionAge = Duration.ZERO;

  private Duration period = Duration.ZERO;

  LruRefresher(ShardContext context, PageMoveChecker pageMoveChecker) {
    this.context = context;
    this.pageMoveChecker = pageMoveChecker;
    this.probe = new ItemProbe(context, true);
    this.lastUse = context.loop().nanos();
  }

  /** Notes a read whose head came from the local cache. No server saw it, so a touch may. */
  void commandSaved() {
    earn(1);
  }

  /** Notes that a client has used the value. */
  void used(KeyLock lock, Head head) {
    if (!context.vitals().crowded()) {
      return;
    }
    noteUse();
    // A commit writes new items, which the touches before it have not reached.
    long value = lock.id().low() ^ Long.reverse(head.revision());
    boolean inline = head.body() instanceof Body.Inline;
    if ((inline && budget <= 0) || !recent.isDue(value)) {
      return;
    }
    recent.add(value);
    pageMoveChecker.remember(lock.id(), head.body().fragments());
    List<Member> servers = lock.headServers();
    servers.forEach(server -> probe.head(lock, server));
    if (head.body() instanceof Body.Stripe stripe) {
      Body.Stripe asRead = LocalReplicas.first(stripe, lock.view(), context.cluster().ownZone());
      touchFragments(lock, asRead, asRead.dataFragments());
    } else {
      budget -= servers.size();
    }
  }

  /**
   * Notes that a client has used one record of a pack, on crowded servers. That read only one
   * fragment, so all are touched. The budget pays for it, since the value is small.
   */
  void usedPack(KeyLock lock, Supplier<Head> pack) {
    noteUse();
    if (budget > 0 && recent.isDue(lock.id().low())) {
      recent.add(lock.id().low());
      var stripe = (Body.Stripe) pack.get().body();
      pageMoveChecker.remember(lock.id(), stripe.fragments());
      List<Member> servers = lock.headServers();
      servers.forEach(server -> probe.head(lock, server));
      touchFragments(lock, stripe, new BitSet());
      budget -= PACK_TOUCH_PRICE * (servers.size() + stripe.fragments().size());
    }
  }

  private void noteUse() {
    long now = context.loop().recentNanos();
    earn(BUDGET_PER_READ + BUDGET_PER_SECOND * (now - lastUse) / 1e9);
    lastUse = now;
    recent.advance(now, period());
  }

  private void earn(double commands) {
    budget = Math.min(MAX_BUDGET, budget + commands);
  }

  private Duration period() {
    Duration latest = context.vitals().evictionAge();
    if (!latest.equals(evictionAge)) {
      evictionAge = latest;
      period = latest.dividedBy(TOUCHES_PER_EVICTION_AGE);
    }
    return period;
  }

  private void touchFragments(KeyLock lock, Body.Stripe stripe, BitSet read) {
    for (int f = read.nextClearBit(0);
        f < stripe.fragments().size();
        f = read.nextClearBit(f + 1)) {
      probe.fragment(lock, stripe.fragments().get(f));
    }
  }
}
