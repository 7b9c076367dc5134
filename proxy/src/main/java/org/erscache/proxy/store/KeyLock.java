package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import org.erscache.codec.Scheme;
import org.erscache.proxy.annotation.Internal;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Ranking;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.View;
import org.jspecify.annotations.Nullable;

/**
 * The exclusive right to read and change one key's heads, granted by {@link KeyLocks}. It is held
 * until the action that received it completes; after that it serves only to name items.
 *
 * @param lease this proxy's ownership of the key's partition, which keeps other proxies out
 * @param view the cluster state at the time when the lock was granted
 */
@Internal
public record KeyLock(KeyId id, Tenure lease, View view) {
  /** Names the items of any proxy's key. Its lease never holds, so it allows no commit. */
  public static KeyLock readOnly(KeyId id, View view) {
    return new KeyLock(id, new Tenure(() -> false, 0), view);
  }

  String headName(Member server) {
    return Item.name(view.state().id(), id, server.epoch(), Item.HEAD);
  }

  String name(Fragment fragment) {
    return fragmentName(fragment.stamp(), fragment.serial());
  }

  String fragmentName(long stamp, int serial) {
    return Item.name(view.state().id(), id, stamp, serial);
  }

  List<Member> headServers() {
    return view.holders(id.low());
  }

  List<Member> formerHeadServers(List<Member> current) {
    return view.formerHolders(id.low(), current);
  }

  /**
   * Returns one of the {@code silent} head servers if the key may well exist on them, given that
   * the others have answered that they have no head. Returns null if those answers can be believed.
   *
   * <p>A server that is being repaired may never have had the head, and neither may one that only a
   * newer placement includes. So each placement that has a silent server needs an answer from a
   * server that is up. Within M faults there always is one.
   *
   * @param stale the servers that have missed a change of the key, and so count neither way
   * @param now the present view. A placement that it has retired has no head that counts, since a
   *     sweep has committed the key before this lock was granted.
   */
  @Nullable Member mayHideHead(List<Member> silent, Predicate<Member> stale, View now) {
    for (Ranking placement : view.rankingsStillIn(now)) {
      Member suspect = null;
      boolean believed = false;
      for (int server : placement.first(id.low(), placement.headCopies())) {
        Member member = requireNonNull(view.member(server));
        if (stale.test(member)) {
          continue;
        }
        if (silent.contains(member)) {
          suspect = member;
        } else {
          believed |= member.condition() == Member.Condition.SOUND;
        }
      }
      if (suspect != null && !believed) {
        return suspect;
      }
    }
    return null;
  }

  /** Every server of the newest placement, in the key's order. */
  List<Member> ranked() {
    return view.allRanked(id.low());
  }

  /** The servers that the key's value belongs on under {@code scheme}. */
  List<Member> serversFor(Scheme scheme) {
    return view.serversFor(id.low(), scheme);
  }

  /**
   * The node that goes on the first of a value's servers. Nodes differ in size, and this keeps the
   * last in rank, which a joining server displaces, from always being parity.
   */
  int firstNode(int nodes) {
    return Math.floorMod((int) id.high(), nodes);
  }

  /** The server of each node of a new value that goes to {@code servers}, given in rank order. */
  List<Member> byNode(List<Member> servers) {
    var byNode = new ArrayList<>(servers);
    Collections.rotate(byNode, firstNode(servers.size()));
    return byNode;
  }
}
