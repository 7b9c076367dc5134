package org.erscache.proxy.store;

import java.util.Collection;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Member;

/** Deletes items that no head names, and never will again. Nobody waits for it. */
final class Litter {
  private final Site site;
  private final Readings readings;

  Litter(Site site, Readings readings) {
    this.site = site;
    this.readings = readings;
  }

  /** Deletes fragments once the reads that may want them are over. */
  void discard(Turn turn, Collection<Fragment> fragments) {
    if (fragments.isEmpty()) {
      return;
    }
    readings
        .over(turn.id())
        .thenRun(
            () -> {
              for (Fragment fragment : fragments) {
                site.send(turn, fragment, Litter::delete).thenAccept(this::noteFailure);
              }
            });
  }

  /** Deletes a head whose epoch has passed. */
  void discardVoid(Turn turn, Member holder, Item head) {
    site.links()
        .send(holder, delete(head.name(turn.view().state().id())))
        .thenAccept(this::noteFailure);
  }

  private static Request delete(String name) {
    return new Request.Delete(name, Request.UNCONDITIONAL);
  }

  private void noteFailure(Reply reply) {
    if (!reply.answered()) {
      site.cluster().debts().add(Chore.COLLECT);
    }
  }
}
