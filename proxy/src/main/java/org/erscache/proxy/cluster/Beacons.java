package org.erscache.proxy.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * The shared state replicator: it writes the state of proxies that share a ZooKeeper to a quorum of
 * the servers. Used on the control loop.
 *
 * <p>What it writes is a <i>checkpoint</i>, the cluster state without its jobs. A checkpoint keeps
 * a standalone proxy out. It also reveals a ZooKeeper that has lost data, because any state that
 * could invalidate a value is checkpointed on a write quorum before a proxy acts on it.
 */
public final class Beacons {
  private static final String SHARED_HOLDER_PREFIX = "proxy of-";

  /** The lease holder's name for a proxy that finds no cluster in ZooKeeper. */
  static final String NEWCOMER = SHARED_HOLDER_PREFIX;

  private final Cluster cluster;
  private final Map<Address, SharedStateReplica> replicas = new HashMap<>();
  private @Nullable ClusterState lastCheckpoint;

  public Beacons(Cluster cluster) {
    this.cluster = cluster;
  }

  /** The name on the lease of a shared cluster. */
  static String holder(ClusterState state) {
    return SHARED_HOLDER_PREFIX + state.id();
  }

  static boolean isShared(String holder) {
    return holder.startsWith(SHARED_HOLDER_PREFIX);
  }

  /** Whether enough of a state's members answer for a checkpoint to be written. */
  public boolean quorumAnswers(ClusterState state) {
    return state.canBeSavedOn(member -> cluster.links().life(member.address()) != Link.DOWN);
  }

  /**
   * Checkpoints {@code state} unless the last checkpoint covers it, and tells whether a quorum has
   * it.
   */
  public CompletableFuture<Boolean> mark(ClusterState state) {
    return lastCheckpoint != null && essentials(lastCheckpoint).equals(essentials(state))
        ? completedFuture(true)
        : writeCheckpoint(state, Quorum.WRITE);
  }

  /** Tells whether the servers that took it are a write quorum, and also {@code atLeast}. */
  CompletableFuture<Boolean> writeCheckpoint(ClusterState state, Quorum atLeast) {
    var draft = new Draft(state, 0, 0);
    // A clean state is one that is moving to ZooKeeper. Another proxy may finish the move from this
    // checkpoint, and would drop the unfinished jobs.
    if (!state.clean()) {
      draft.jobs.clear();
    }
    ClusterState checkpoint = draft.build(state.number());
    return QuorumWrite.run(
            addresses(checkpoint),
            address -> sync(address, checkpoint),
            synced ->
                Stream.of(Quorum.WRITE, atLeast)
                    .allMatch(
                        quorum ->
                            quorum.reachedBy(state, member -> synced.contains(member.address()))))
        .thenApply(
            reached -> {
              if (reached) {
                lastCheckpoint = checkpoint;
              }
              return reached;
            });
  }

  /** The latest checkpoint on the members that answer, or {@code state} if that is later. */
  public CompletableFuture<ClusterState> latest(ClusterState state) {
    return Futures.each(
            addresses(state), address -> SharedStateReplica.read(cluster.links().to(address)))
        .thenApply(
            marks ->
                marks.stream()
                    .flatMap(Optional::stream)
                    .reduce(state, BinaryOperator.maxBy(ClusterState.AGE)));
  }

  /** Renews the lease, and restores the checkpoint on servers that have lost it. */
  public void renew() {
    ClusterState checkpoint = lastCheckpoint;
    if (checkpoint != null) {
      List<Address> addresses = addresses(checkpoint);
      replicas.keySet().retainAll(new HashSet<>(addresses));
      addresses.stream()
          .filter(address -> !replica(address).busy())
          .forEach(address -> sync(address, checkpoint));
    }
  }

  /** A link that is still connecting, as to a server that has just joined, is not a failure yet. */
  private CompletableFuture<Boolean> sync(Address address, ClusterState checkpoint) {
    Links links = cluster.links();
    return links
        .tried(List.of(address))
        .thenCompose(ignored -> replica(address).sync(links.to(address), checkpoint));
  }

  private SharedStateReplica replica(Address address) {
    return replicas.computeIfAbsent(address, ignored -> new SharedStateReplica());
  }

  private static List<Address> addresses(ClusterState state) {
    return state.members().stream().map(Member::address).toList();
  }

  /**
   * What a checkpoint must not lag in. Jobs and pending sweeps are left out, since losing their
   * progress only repeats work.
   */
  private static List<Object> essentials(ClusterState state) {
    return List.of(
        state.id(),
        state.term(),
        state.members(),
        state.rankings(),
        state.rules(),
        state.flushes(),
        state.upgraded(),
        Optional.ofNullable(state.packs()),
        Optional.ofNullable(state.warmUp()));
  }
}
