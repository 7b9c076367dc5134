package org.erscache.proxy.store;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.store.Copy.Presence;
import org.jspecify.annotations.Nullable;

/**
 * What a key's holders have, at the start of a turn.
 *
 * @param winner the head with the highest revision, live or not
 */
record Survey(Turn turn, List<Copy> copies, @Nullable Head winner) {
  static Survey of(Turn turn, List<Copy> copies) {
    Head winner = null;
    for (Copy copy : copies) {
      Head head = copy.head();
      if (head != null && (winner == null || head.revision() > winner.revision())) {
        winner = head;
      }
    }
    return new Survey(turn, copies, winner);
  }

  List<Member> unreachable() {
    var members = new ArrayList<Member>(0);
    for (Copy copy : copies) {
      if (copy.is(Presence.UNREACHABLE)) {
        members.add(copy.member());
      }
    }
    return members;
  }

  boolean anyItem() {
    return copies.stream().anyMatch(copy -> copy.is(Presence.PRESENT));
  }

  /** Whether a holder that answered is without the head. */
  boolean anyLacking() {
    return copies.stream()
        .anyMatch(copy -> !copy.former() && !copy.is(Presence.UNREACHABLE) && copy.head() == null);
  }

  /** Whether a former holder has, or may have, an item. */
  boolean anyLeftBehind() {
    return copies.stream().anyMatch(copy -> copy.former() && !copy.is(Presence.ABSENT));
  }

  /** Every fragment that some copy names. */
  Set<Fragment> fragments() {
    var fragments = new LinkedHashSet<>(winner == null ? List.of() : winner.body().fragments());
    for (Copy copy : copies) {
      Head head = copy.head();
      if (head != null && winner != null && head.revision() != winner.revision()) {
        fragments.addAll(head.body().fragments());
      }
    }
    return fragments;
  }
}
