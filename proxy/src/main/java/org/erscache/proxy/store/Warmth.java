package org.erscache.proxy.store;

import java.util.BitSet;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Vitals;

/**
 * Keeps the parity and the spare heads of values in use from being evicted. memcached evicts what
 * is not read, and a healthy read needs neither.
 */
final class Warmth {
  private static final int SLOTS = 1 << 15;

  private final Site site;
  private final Vitals vitals;

  /** Which key was last touched in each slot, and when. A collision only costs extra touches. */
  private final int[] keys = new int[SLOTS];

  private final int[] seconds = new int[SLOTS];

  Warmth(Site site, Vitals vitals) {
    this.site = site;
    this.vitals = vitals;
  }

  /** Notes that a client has read the value. */
  void used(Turn turn, Head head) {
    if (!vitals.crowded()) {
      return;
    }
    int key = (int) turn.id().high();
    int slot = turn.id().hashCode() & (SLOTS - 1);
    int now = (int) site.seconds();
    boolean known = keys[slot] == key;
    if (known && seconds[slot] == now) {
      return;
    }
    keys[slot] = key;
    seconds[slot] = now;
    touch(turn, head);
    if (!known) {
      touch(turn, head); // An item counts as active only from its second touch.
    }
  }

  private void touch(Turn turn, Head head) {
    for (Member holder : turn.holders()) {
      site.links()
          .send(holder, Request.Get.facts(turn.headName(holder), true))
          .thenAccept(reply -> noteMiss(turn, holder.id(), reply));
    }
    if (head.body() instanceof Body.Stripe stripe) {
      BitSet plain = stripe.plain();
      for (int f = plain.nextClearBit(0);
          f < stripe.fragments().size();
          f = plain.nextClearBit(f + 1)) {
        Fragment fragment = stripe.fragments().get(f);
        site.send(turn, fragment, name -> Request.Get.facts(name, true))
            .thenAccept(reply -> noteMiss(turn, fragment.server(), reply));
      }
    }
  }

  private void noteMiss(Turn turn, int server, Reply reply) {
    if (reply.status() == Reply.Status.MISS && !turn.view().changingHolders()) {
      site.lacks(turn, server);
    }
  }
}
