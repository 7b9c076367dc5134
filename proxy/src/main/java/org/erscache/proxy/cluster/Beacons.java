package org.erscache.proxy.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BinaryOperator;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * The traces that several proxies leave on the servers. Used on the control loop.
 *
 * <p>A <i>mark</i> is a state without its jobs. It keeps a lone proxy out, and it shows up a
 * ZooKeeper that has forgotten something: a state that could void a value is marked on a write
 * quorum of the servers before any proxy acts on it.
 */
public final class Beacons {
  private static final String SHARED = "proxy of-";

  /** In place of a lease's name, for a proxy that finds no cluster in ZooKeeper. */
  static final String NEWCOMER = SHARED;

  private final Cluster cluster;
  private final Map<Address, Beacon> beacons = new HashMap<>();
  private @Nullable ClusterState marked;

  public Beacons(Cluster cluster) {
    this.cluster = cluster;
  }

  /** The name on the lease of a shared cluster. */
  static String holder(ClusterState state) {
    return SHARED + state.id();
  }

  static boolean isShared(String holder) {
    return holder.startsWith(SHARED);
  }

  /** Whether enough of a state's members answer for a mark to be left. */
  public boolean quorumAnswers(ClusterState state) {
    return state.members().stream()
            .filter(member -> cluster.links().life(member.address()) != Link.DOWN)
            .count()
        >= state.writeQuorum();
  }

  /** Marks {@code state} unless the last mark stands for it, and tells whether that is done. */
  public CompletableFuture<Boolean> mark(ClusterState state) {
    return marked != null && substance(marked).equals(substance(state))
        ? completedFuture(true)
        : mark(state, state.writeQuorum());
  }

  CompletableFuture<Boolean> mark(ClusterState state, int needed) {
    var draft = new Draft(state, 0, 0);
    draft.jobs.clear();
    ClusterState mark = draft.build(state.number());
    var held = new HashSet<Address>();
    var enough = new CompletableFuture<Boolean>();
    Futures.each(
            addresses(mark),
            address ->
                visit(address, mark)
                    .thenAccept(
                        took -> {
                          if (took && held.add(address) && held.size() == needed) {
                            marked = mark;
                            enough.complete(true);
                          }
                        }))
        .whenComplete((ignored, failure) -> enough.complete(false));
    return enough;
  }

  /** The latest mark on those of a state's members that answer, or the state if that is later. */
  public CompletableFuture<ClusterState> latest(ClusterState state) {
    return Futures.each(addresses(state), address -> Beacon.read(cluster.links().to(address)))
        .thenApply(
            marks ->
                marks.stream()
                    .flatMap(Optional::stream)
                    .reduce(state, BinaryOperator.maxBy(ClusterState.AGE)));
  }

  /** Renews the lease, and restores the mark on servers that have lost it. */
  public void renew() {
    ClusterState mark = marked;
    if (mark != null) {
      List<Address> addresses = addresses(mark);
      beacons.keySet().retainAll(new HashSet<>(addresses));
      addresses.stream()
          .filter(address -> !beacon(address).busy())
          .forEach(address -> visit(address, mark));
    }
  }

  private CompletableFuture<Boolean> visit(Address address, ClusterState mark) {
    return beacon(address).visit(cluster.links().to(address), mark);
  }

  private Beacon beacon(Address address) {
    return beacons.computeIfAbsent(address, ignored -> new Beacon());
  }

  private static List<Address> addresses(ClusterState state) {
    return state.members().stream().map(Member::address).toList();
  }

  /** All but the jobs and chores: to forget some of their progress costs only work. */
  private static List<Object> substance(ClusterState state) {
    return List.of(
        state.id(),
        state.term(),
        state.members(),
        state.rankings(),
        state.rules(),
        state.flushes());
  }
}
