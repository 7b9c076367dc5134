package org.erscache.proxy.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.zip.CRC32C;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Wishes;
import org.erscache.proxy.net.Address;

/** Decides whose servers and policies are in force, where the proxies' settings differ. */
final class Accord {
  private Accord() {}

  static int fingerprint(Wishes wishes) {
    var sum = new CRC32C();
    sum.update(Page.json(wishes).getBytes(UTF_8));
    return (int) sum.getValue();
  }

  /**
   * Whether a starting proxy's wishes have been superseded by some that a running proxy still has.
   * To apply them would let a restart in the middle of a rollout undo it.
   */
  static boolean outdated(Page page, Wishes wishes, Address self) {
    int inForce = fingerprint(page.state().applied());
    return fingerprint(wishes) != inForce
        && page.roster().superseded().contains(fingerprint(wishes))
        && page.roster().entries().stream()
            .anyMatch(entry -> entry.wishes() == inForce && !entry.address().equals(self));
  }

  /** Puts the wishes in force. Used on the control loop. */
  static Page apply(Cluster cluster, Page page, Wishes wishes) {
    Wishes before = page.state().applied();
    if (before.equals(wishes)) {
      return page;
    }
    return new Page(
        page.roster().superseding(fingerprint(before)),
        cluster.edit(page.state(), draft -> wishes.apply(draft, cluster.links()::life)));
  }
}
