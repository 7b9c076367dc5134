package org.erscache.proxy.store;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Member;
import org.erscache.transition.Conversion;
import org.jspecify.annotations.Nullable;

/**
 * What to ask of which server for a striped value whose head has not been read. The value must be
 * cut and placed as a set would do it today with every server up.
 *
 * @param reads the fragments to fetch, all of them from prompt servers
 * @param rebuild what gives the data fragments that are not among those
 */
record SpeculativePlan(
    Key key,
    StampTable.Entry expected,
    Member headServer,
    Shape shape,
    List<Member> serversByNode,
    BitSet reads,
    @Nullable Conversion rebuild) {

  /** Null if the value has another layout, or if too few of its servers are prompt. */
  static @Nullable SpeculativePlan of(
      ShardContext context, KeyLock lock, Key key, StampTable.Entry expected) {
    Member headServer = headServer(context, lock);
    Scheme scheme = lock.view().schemeFor(key);
    List<Member> servers = lock.serversFor(scheme);
    if (headServer == null || servers.size() < scheme.nodes()) {
      return null;
    }
    List<Member> byNode = lock.byNode(servers);
    Shape shape = Shape.forWholeReads(scheme, expected.length());
    if (StampTable.layoutHash(shape, f -> byNode.get(shape.node(f)).id()) != expected.layout()) {
      return null;
    }
    var avoided = new BitSet();
    for (int f = 0; f < shape.fragments(); f++) {
      if (!context.links().prompt(byNode.get(shape.node(f)))) {
        avoided.set(f);
      }
    }
    BitSet reads = Body.Stripe.dataFragments(shape);
    Conversion rebuild = null;
    if (reads.intersects(avoided)) {
      rebuild = FragmentReader.planAround(shape, avoided, reads);
      if (rebuild == null) {
        return null;
      }
    }
    return new SpeculativePlan(key, expected, headServer, shape, byNode, reads, rebuild);
  }

  private static @Nullable Member headServer(ShardContext context, KeyLock lock) {
    var servers = new ArrayList<>(lock.headServers());
    servers.removeIf(server -> context.hints().isStale(lock, server));
    int best = HeadLookup.bestFirstServer(context, servers);
    return best < 0 ? null : servers.get(best);
  }

  Member serverOf(int fragment) {
    return serversByNode.get(shape.node(fragment));
  }

  /** Whether {@code head} names the fragments that were read, which had these checksums. */
  boolean matches(Head head, int[] checksums) {
    if (!(head.body() instanceof Body.Stripe stripe) || !stripe.shape().equals(shape)) {
      return false;
    }
    for (int f = reads.nextSetBit(0); f >= 0; f = reads.nextSetBit(f + 1)) {
      var read = new Fragment(serverOf(f).id(), expected.stamp(), f, checksums[f]);
      if (!stripe.fragments().get(f).equals(read)) {
        return false;
      }
    }
    return true;
  }
}
