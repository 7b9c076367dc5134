package org.erscache.proxy.store;

import java.util.List;
import java.util.function.Predicate;
import org.erscache.proxy.cluster.Member;
import org.jspecify.annotations.Nullable;

/**
 * One server's copy of a key's head.
 *
 * @param former whether the server keeps this key's head only under an older placement
 * @param cas the server's CAS value for the item; 0 unless {@code PRESENT}
 * @param head null if there is no item, or if the item is a placeholder, corrupt or stale
 */
record HeadReplica(
    Member member, boolean former, Presence presence, long cas, @Nullable Head head) {
  enum Presence {
    UNKNOWN,
    UNREACHABLE,
    ABSENT,
    PRESENT
  }

  static HeadReplica unread(Member member, boolean former) {
    return new HeadReplica(member, former, Presence.UNKNOWN, 0, null);
  }

  /** The server's among {@code replicas}, unless it has been fenced or restarted since. */
  static @Nullable HeadReplica on(Member server, List<HeadReplica> replicas) {
    for (HeadReplica replica : replicas) {
      if (replica.member.id() == server.id() && replica.member.epoch() == server.epoch()) {
        return replica;
      }
    }
    return null;
  }

  /** Those that pass {@code test}. Nearly always that is all or none, which takes no new list. */
  static List<HeadReplica> select(List<HeadReplica> replicas, Predicate<HeadReplica> test) {
    int passed = 0;
    for (int i = 0; i < replicas.size(); i++) {
      passed += test.test(replicas.get(i)) ? 1 : 0;
    }
    if (passed == 0) {
      return List.of();
    }
    return passed == replicas.size() ? replicas : replicas.stream().filter(test).toList();
  }

  static List<Member> unreachableIn(List<HeadReplica> replicas) {
    List<HeadReplica> unreachable = select(replicas, replica -> replica.is(Presence.UNREACHABLE));
    return unreachable.isEmpty()
        ? List.of()
        : unreachable.stream().map(HeadReplica::member).toList();
  }

  /** The same server's replica, with no item known. */
  HeadReplica as(Presence next) {
    return new HeadReplica(member, former, next, 0, null);
  }

  /** The same server's replica, with an item. */
  HeadReplica holding(long itemCas, @Nullable Head itemHead) {
    return new HeadReplica(member, former, Presence.PRESENT, itemCas, itemHead);
  }

  boolean is(Presence expected) {
    return presence == expected;
  }
}
