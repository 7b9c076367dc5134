package org.erscache.proxy.store;

import org.erscache.proxy.cluster.Member;
import org.jspecify.annotations.Nullable;

/**
 * What one holder has under a key's name.
 *
 * @param former whether it is a holder only under an older ranking
 * @param token of the item, which is a head, a placeholder or damage; 0 unless {@code PRESENT}
 */
record Copy(Member member, boolean former, Presence presence, long token, @Nullable Head head) {
  enum Presence {
    UNKNOWN,
    UNREACHABLE,
    ABSENT,
    PRESENT
  }

  static Copy of(Member member, boolean former, Presence presence) {
    return new Copy(member, former, presence, 0, null);
  }

  boolean is(Presence expected) {
    return presence == expected;
  }
}
