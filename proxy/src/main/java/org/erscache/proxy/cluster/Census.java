package org.erscache.proxy.cluster;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.erscache.proxy.net.Address;

/**
 * What the servers told a starting proxy, and which state it may start from. Starting from an old
 * state would revive fenced heads, so without its own copy a proxy needs a read quorum of theirs.
 *
 * @param copies for each server that answered, the state that it has
 */
record Census(
    Wishes wishes, Optional<ClusterState> own, Map<Address, Optional<ClusterState>> copies) {

  /** What to do next. */
  sealed interface Verdict {}

  /** Start from {@code state}, once {@code leases} servers have granted the lease. */
  record Resume(ClusterState state, int leases) implements Verdict {}

  /** No earlier cluster can be revived any more. */
  record Found() implements Verdict {}

  record Wait(String reason) implements Verdict {}

  /** The addresses that have a say: those wished for, and the members of the likeliest state. */
  Set<Address> electorate() {
    var addresses = new LinkedHashSet<Address>();
    wishes.servers().forEach(server -> addresses.add(server.address()));
    Stream.concat(own.stream(), latestCopy().stream())
        .forEach(state -> addresses.addAll(addressesOf(state)));
    return addresses;
  }

  /**
   * Decides.
   *
   * @param fresh the state that a new cluster would have
   */
  Verdict verdict(Supplier<ClusterState> fresh) {
    Optional<ClusterState> theirs = latestCopy();
    if (own.isPresent() && theirs.filter(this::overridesOwn).isEmpty()) {
      ClusterState state = own.get();
      int needed = Math.min(state.readQuorum(), allButTolerance(state));
      return answers(state) >= needed ? new Resume(state, needed) : tooFew(state, needed);
    }
    ClusterState state = theirs.orElseGet(fresh);
    if (holders(state) >= state.readQuorum()) {
      return new Resume(state, state.readQuorum());
    }
    int empty = answers(state) - holders(state);
    if (empty >= state.writeQuorum() && answers(state) >= allButTolerance(state)) {
      return new Found();
    }
    return tooFew(state, Math.max(answers(state) + 1, allButTolerance(state)));
  }

  /** Whether the folder is out of date, or is left over from a cluster that has been replaced. */
  private boolean overridesOwn(ClusterState theirs) {
    ClusterState ours = own.orElseThrow();
    return theirs.id().equals(ours.id())
        ? ClusterState.AGE.compare(theirs, ours) > 0
        : holders(theirs) >= theirs.writeQuorum() && holders(theirs) > holders(ours);
  }

  /** The latest state of the cluster that most servers have a state of. */
  Optional<ClusterState> latestCopy() {
    List<ClusterState> states = copies.values().stream().flatMap(Optional::stream).toList();
    Map<String, Long> counts =
        states.stream().collect(Collectors.groupingBy(ClusterState::id, Collectors.counting()));
    return states.stream()
        .max(
            Comparator.<ClusterState>comparingLong(state -> counts.getOrDefault(state.id(), 0L))
                .thenComparing(ClusterState.AGE));
  }

  /** Of any cluster that has left a trace, or 0. */
  long highestTerm() {
    return Stream.concat(Stream.of(own), copies.values().stream())
        .flatMap(Optional::stream)
        .mapToLong(ClusterState::term)
        .max()
        .orElse(0);
  }

  private int answers(ClusterState state) {
    return (int) addressesOf(state).stream().filter(copies::containsKey).count();
  }

  private int holders(ClusterState state) {
    return (int)
        addressesOf(state).stream()
            .flatMap(address -> copies.getOrDefault(address, Optional.empty()).stream())
            .filter(copy -> copy.id().equals(state.id()))
            .count();
  }

  private List<Address> addressesOf(ClusterState state) {
    return state.members().stream()
        .map(member -> wishes.addressOf(member, state.applied()))
        .toList();
  }

  private static int allButTolerance(ClusterState state) {
    return Math.max(1, state.members().size() - state.tolerance());
  }

  private Wait tooFew(ClusterState state, int needed) {
    List<String> silent =
        addressesOf(state).stream()
            .filter(address -> !copies.containsKey(address))
            .map(Address::toString)
            .toList();
    return new Wait(
        "waiting for %d of the %d servers; no answer from %s"
            .formatted(needed, state.members().size(), String.join(", ", silent)));
  }
}
