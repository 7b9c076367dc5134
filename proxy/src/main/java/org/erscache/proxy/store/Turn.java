package org.erscache.proxy.store;

import java.util.List;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.View;

/** The right to act on one key, with the state of the cluster as it was when the turn came. */
record Turn(KeyId id, Tenure tenure, View view) {
  String headName(Member holder) {
    return Item.name(view.state().id(), id, holder.epoch(), Item.HEAD);
  }

  String name(Fragment fragment) {
    return Item.name(view.state().id(), id, fragment.stamp(), fragment.serial());
  }

  List<Member> holders() {
    return view.holders(id.low());
  }

  List<Member> formerHolders(List<Member> holders) {
    return view.formerHolders(id.low(), holders);
  }

  List<Member> ranked(int count) {
    return view.ranked(id.low(), count);
  }

  /**
   * The node that goes on the first of a value's servers. Nodes differ in size, and this keeps the
   * last in rank, which a joining server displaces, from always being parity.
   */
  int firstNode(int nodes) {
    return Math.floorMod((int) id.high(), nodes);
  }
}
