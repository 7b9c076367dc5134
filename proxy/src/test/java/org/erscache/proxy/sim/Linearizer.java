package org.erscache.proxy.sim;

import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.erscache.proxy.cache.Attributes;

/**
 * Searches for an order of one key's requests that explains what each saw, and in which each takes
 * effect between its start and its end (the method of Wing and Gong, with Lowe's memo).
 *
 * <p>A failed change may be left out. Or it may take effect late, but not after a request that
 * began after the failure has succeeded: from then on the key must be stable.
 */
final class Linearizer {
  /** Whether a request may miss a value that is there. */
  interface Pardon {
    boolean covers(Op op, Value value);
  }

  private record Position(BitSet done, Content content, boolean afterFailed) {}

  private final List<Op> ops;
  private final Pardon pardon;
  private final long[] deadlines;
  private final BitSet done = new BitSet();
  private final Set<Position> tried = new HashSet<>();
  private int furthest;

  private Linearizer(List<Op> history, Pardon pardon) {
    Set<Value> seen = new HashSet<>();
    history.stream().filter(op -> op.saw() != null).forEach(op -> seen.add(op.saw().value()));
    this.ops =
        history.stream()
            .filter(op -> !op.failed() || mayMatter(op.left(), seen))
            .sorted(Comparator.comparingLong(Op::began))
            .toList();
    this.pardon = pardon;
    this.deadlines =
        ops.stream().mapToLong(op -> op.failed() ? deadline(op) : op.ended()).toArray();
  }

  /** The first request that no order explains, if there is one. */
  static Optional<Op> unexplained(List<Op> history, Pardon pardon) {
    var search = new Linearizer(history, pardon);
    return search.extend(0, Content.NOTHING, 0, false)
        ? Optional.empty()
        : Optional.of(search.ops.get(search.furthest));
  }

  private static boolean mayMatter(Content left, Set<Value> seen) {
    return left != null
        && (left.absent() || left.expiresAt() != Attributes.NEVER || seen.contains(left.value()));
  }

  private long deadline(Op failed) {
    return ops.stream()
        .filter(op -> !op.failed() && op.began() > failed.ended() && !op.name().equals("flush"))
        .mapToLong(Op::ended)
        .min()
        .orElse(World.FOREVER);
  }

  /**
   * Tries each request that can come next.
   *
   * @param from no request before this one is both successful and still to be placed
   * @param now the earliest time at which the next can take effect
   * @param afterFailed whether the last was a failed one, which is of use only if it is seen
   */
  private boolean extend(int from, Content content, long now, boolean afterFailed) {
    int first = from;
    while (first < ops.size() && (done.get(first) || ops.get(first).failed())) {
      first++;
    }
    if (first == ops.size()) {
      return true;
    }
    furthest = Math.max(furthest, first);
    if (!tried.add(new Position((BitSet) done.clone(), content, afterFailed))) {
      return false;
    }
    long horizon = World.FOREVER;
    int end = first;
    for (; end < ops.size() && ops.get(end).began() <= horizon; end++) {
      if (!done.get(end) && !ops.get(end).failed()) {
        horizon = Math.min(horizon, deadlines[end]);
      }
    }
    for (boolean failed : new boolean[] {false, true}) {
      for (int i = failed ? 0 : first; i < end; i++) {
        Op op = ops.get(i);
        long at = Math.max(now, op.began());
        if (done.get(i)
            || op.failed() != failed
            || at > Math.min(horizon, deadlines[i])
            || (op.saw() == null ? afterFailed : !explains(content, op, at))) {
          continue;
        }
        done.set(i);
        if (extend(first, op.left() == null ? content : op.left(), at, failed)) {
          return true;
        }
        done.clear(i);
      }
    }
    return false;
  }

  private boolean explains(Content content, Op op, long at) {
    if (!op.saw().absent()) {
      return op.saw().equals(content) && !content.expiredAt(at);
    }
    return content.absent() || content.expiredAt(op.ended()) || pardon.covers(op, content.value());
  }
}
