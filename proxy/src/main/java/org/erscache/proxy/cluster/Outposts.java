package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.net.Address;

/** A lone proxy's lease and copies of the state, across all servers. Used on the control loop. */
final class Outposts {
  private static final Duration LEASE =
      Duration.ofMillis((Outpost.LEASE_SECONDS - 1) * 1000L - 200);

  private final Cluster cluster;
  private final String holder;
  private final Map<Address, Outpost> outposts = new LinkedHashMap<>();
  private final Map<Address, Long> renewedAt = new HashMap<>();
  private volatile long leaseEnds;
  private ClusterState durable;
  private ClusterState newest;

  Outposts(Cluster cluster, String holder, ClusterState base) {
    this.cluster = cluster;
    this.holder = holder;
    this.durable = base;
    this.newest = base;
    this.leaseEnds = cluster.loop().nanos();
  }

  /** Whether no other proxy can have taken the servers over. Safe on any thread. */
  boolean leaseHolds() {
    return cluster.loop().nanos() - leaseEnds < 0;
  }

  /** Renews the lease, and repairs the copies, on the servers that are not being visited. */
  void renew() {
    Set<Address> addresses = addresses();
    outposts.keySet().retainAll(addresses);
    renewedAt.keySet().retainAll(addresses);
    addresses.stream().filter(address -> !outpost(address).busy()).forEach(this::visit);
  }

  /**
   * Writes {@code next} to all servers, and tells whether enough took it: a write quorum of its own
   * members and one of the last durable state's, so that no older state can pass for the latest.
   *
   * @param atLeast a further minimum
   */
  CompletableFuture<Boolean> write(ClusterState next, int atLeast) {
    newest = next;
    ClusterState before = durable;
    var held = new HashSet<Address>();
    var enough = new CompletableFuture<Boolean>();
    Futures.each(
            addresses(),
            address ->
                visit(address)
                    .thenAccept(
                        took -> {
                          if (took
                              && held.add(address)
                              && held.size() >= atLeast
                              && quorum(before, next, held)
                              && quorum(next, next, held)
                              && !enough.isDone()) {
                            durable = next;
                            enough.complete(true);
                          }
                        }))
        .whenComplete((ignored, failure) -> enough.complete(false));
    return enough;
  }

  CompletableFuture<List<Reply>> leave() {
    leaseEnds = cluster.loop().nanos();
    return Futures.each(
        addresses(), address -> outpost(address).leave(cluster.links().to(address)));
  }

  private CompletableFuture<Boolean> visit(Address address) {
    long began = cluster.loop().nanos();
    return outpost(address)
        .visit(cluster.links().to(address), () -> newest)
        .handle(
            (visit, failure) -> {
              if (visit == Outpost.Visit.HELD) {
                renewedAt.put(address, began);
                extendLease();
              } else if (visit == Outpost.Visit.DEPOSED) {
                cluster.abandon(
                    new Refusal(
                        Refusal.Kind.CONFLICT,
                        "another proxy has taken over these servers; run one at a time, or give"
                            + " them all --zookeeper"));
              }
              return visit == Outpost.Visit.HELD;
            });
  }

  /** The lease runs from the oldest renewal among the latest write quorum. */
  private void extendLease() {
    long now = cluster.loop().nanos();
    durable.members().stream()
        .map(member -> renewedAt.get(addressOf(member, newest)))
        .filter(Objects::nonNull)
        .sorted(Comparator.comparingLong(renewed -> now - renewed))
        .skip(durable.writeQuorum() - 1L)
        .findFirst()
        .ifPresent(renewed -> leaseEnds = renewed + LEASE.toNanos());
  }

  private static boolean quorum(ClusterState of, ClusterState next, Set<Address> held) {
    return of.members().stream().filter(member -> held.contains(addressOf(member, next))).count()
        >= of.writeQuorum();
  }

  /** A member that is being given a new address is already looked for there. */
  private static Address addressOf(Member member, ClusterState next) {
    for (Member other : next.members()) {
      if (other.id() == member.id()) {
        return other.address();
      }
    }
    return member.address();
  }

  private Set<Address> addresses() {
    return Stream.concat(durable.members().stream(), newest.members().stream())
        .map(member -> addressOf(member, newest))
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  private Outpost outpost(Address address) {
    return outposts.computeIfAbsent(address, ignored -> new Outpost(holder));
  }
}
