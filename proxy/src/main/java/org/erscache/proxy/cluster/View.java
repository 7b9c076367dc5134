package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.zip.CRC32C;
import org.erscache.codec.Family;
import org.erscache.codec.Scheme;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.control.ZoneLayout;
import org.jspecify.annotations.Nullable;

/** A snapshot of the cluster state, indexed for the questions that requests ask. Immutable. */
public final class View {
  @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
  private record Prefix(byte[] bytes, Scheme scheme, Key policyKey) {
    static Prefix of(Rule rule) {
      byte[] bytes = rule.prefix().getBytes(UTF_8);
      // No UTF-8 text has this byte, so no longer prefix can match the key.
      byte[] key = Arrays.copyOf(bytes, Math.min(bytes.length + 1, Key.MAX_LENGTH));
      Arrays.fill(key, bytes.length, key.length, (byte) 0xff);
      return new Prefix(bytes, Scheme.parse(rule.scheme()), Key.wrap(key));
    }
  }

  private final ClusterState state;
  private final IntObjectMap<Member> members = new IntObjectHashMap<>();
  private final List<Prefix> longestFirst;
  private final ZoneLayout zones;
  private final boolean anySuspended;

  public View(ClusterState state) {
    this.state = state;
    anySuspended = state.members().stream().anyMatch(Member::suspended);
    state.members().forEach(member -> members.put(member.id(), member));
    longestFirst =
        state.rules().stream()
            .map(Prefix::of)
            .sorted(Comparator.comparingInt(prefix -> -prefix.bytes().length))
            .toList();
    zones =
        new ZoneLayout(
            state.ranking().seats().stream()
                .map(seat -> requireNonNull(members.get(seat.member())).spec())
                .toList());
  }

  public ClusterState state() {
    return state;
  }

  /** The member with this id, or null once it has left. */
  public @Nullable Member member(int id) {
    return members.get(id);
  }

  /** Whether some server is missing changes, or is catching up on them. */
  public boolean hasSuspendedMember() {
    return anySuspended;
  }

  public PackLayout packLayout() {
    return Objects.requireNonNullElse(state.packs(), PackLayout.NONE);
  }

  public Scheme schemeFor(Key key) {
    return prefixOf(key).scheme();
  }

  /**
   * A key that stands for the policy of {@code key}. A pack has it as its own key, and so follows
   * that policy, or the next shorter one if that is removed.
   */
  public Key policyKey(Key key) {
    return prefixOf(key).policyKey();
  }

  /**
   * A checksum of the longer prefixes that take keys away from the policy of {@code key}, and of
   * that policy's own. While it stays the same, the policy has the same keys.
   */
  public int policyScope(Key key) {
    byte[] own = prefixOf(key).bytes();
    var sum = new CRC32C();
    longestFirst.stream()
        .map(Prefix::policyKey)
        .filter(policy -> policy.startsWith(own))
        .map(Key::bytes)
        .sorted(Arrays::compare)
        .forEach(sum::update);
    return (int) sum.getValue();
  }

  private Prefix prefixOf(Key key) {
    for (Prefix prefix : longestFirst) {
      if (key.startsWith(prefix.bytes())) {
        return prefix;
      }
    }
    throw new IllegalStateException("there is no policy for the empty prefix");
  }

  public List<Scheme> schemes() {
    return longestFirst.stream().map(Prefix::scheme).toList();
  }

  /** The first {@code count} members for a key's heads, under the newest placement. */
  public List<Member> ranked(long hash, int count) {
    return membersOf(state.ranking().first(hash, count));
  }

  /**
   * The members that a key's nodes belong on: the first in rank, with at most m from one zone.
   * Copies are spread as heads are, so that each zone can read its own.
   */
  public List<Member> serversFor(long hash, Scheme scheme) {
    if (scheme.family() == Family.COPIES) {
      return ranked(hash, scheme.nodes());
    }
    return membersOf(state.ranking().first(hash, scheme.nodes(), zones.nodesPerZone(scheme)));
  }

  /** Every member of the newest ranking, in a key's order and whatever their zones. */
  public List<Member> allRanked(long hash) {
    return membersOf(state.ranking().first(hash, Integer.MAX_VALUE, Integer.MAX_VALUE));
  }

  /** The zones of the members in the newest ranking. */
  public ZoneLayout zones() {
    return zones;
  }

  public FaultLimit faultLimit() {
    return new FaultLimit(state.rankings());
  }

  private List<Member> membersOf(int[] ids) {
    var ranked = new ArrayList<Member>(ids.length);
    for (int id : ids) {
      ranked.add(requireNonNull(members.get(id)));
    }
    return ranked;
  }

  /** The members that a key's head is written to. Fenced ones are left out. */
  public List<Member> holders(long hash) {
    List<Member> holders = ranked(hash, state.ranking().headCopies());
    holders.removeIf(member -> !member.holdsHeads());
    return holders;
  }

  /** This view's placements, without the older ones that have been retired by {@code later}. */
  public List<Ranking> rankingsStillIn(View later) {
    long oldest = Math.min(later.state.rankings().get(0).since(), state.ranking().since());
    return state.rankings().stream().filter(ranking -> ranking.since() >= oldest).toList();
  }

  /** The other members that may have the key's head, under an older placement. */
  public List<Member> formerHolders(long hash, List<Member> holders) {
    if (!changingHolders()) {
      return List.of();
    }
    var former = new ArrayList<Member>();
    for (Ranking ranking : state.rankings()) {
      for (int id : ranking.first(hash, ranking.headCopies())) {
        Member member = requireNonNull(members.get(id));
        if (member.holdsHeads() && !holders.contains(member) && !former.contains(member)) {
          former.add(member);
        }
      }
    }
    return former;
  }

  public boolean changingHolders() {
    return state.rankings().size() > 1;
  }
}
