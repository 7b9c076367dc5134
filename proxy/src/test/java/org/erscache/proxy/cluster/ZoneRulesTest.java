package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A layout has one letter for each server: its zone, or a dash for none. */
class ZoneRulesTest {
  private static ServerSpec server(int number, char zone) {
    return new ServerSpec(
        "s" + number, new Address("cache", number + 1), 1, null, zone == '-' ? null : "" + zone);
  }

  private static Wishes config(String layout, String scheme) {
    return Wishes.of(
        IntStream.range(0, layout.length()).mapToObj(i -> server(i, layout.charAt(i))).toList(),
        scheme,
        List.of());
  }

  private static ClusterState cluster(String layout, String scheme) {
    return config(layout, scheme).firstState("abcdefgh", 0, null, Address::port, 0);
  }

  private static ClusterState edit(ClusterState state, Consumer<Draft> change) {
    return Draft.edit(state, 0, 0, change);
  }

  private static ClusterState reload(ClusterState state, String layout, String scheme) {
    return edit(state, draft -> config(layout, scheme).apply(draft, Address::port));
  }

  private static ClusterState fence(ClusterState state, int... servers) {
    List<Member> missed = IntStream.of(servers).mapToObj(state.members()::get).toList();
    return edit(state, draft -> FenceRules.fence(draft, missed));
  }

  private static Predicate<Member> among(int bits) {
    return member -> (bits >> (member.id() - 1) & 1) != 0;
  }

  @ParameterizedTest
  @CsvSource({
    "aaabbbccc, rs-4-2", "aabbccdd, ers-4-2-6", "aaaabbcd, rs-4-2", "aaabbb, rs-2-2",
    "aabbc, rs-3-2", "abc, rs-2-1", "aaab, copies-2", "--------, ers-4-2-6"
  })
  void theDefaultSchemeIsTheBestThatTheZonesHaveRoomFor(String layout, String scheme) {
    assertThat(cluster(layout, null).rules()).extracting(Rule::scheme).containsExactly(scheme);
  }

  @Test
  void refusesWhatWouldNotSurviveTheLossOfAZone() {
    ClusterState state = cluster("aaabbbcc", "ers-3-2-4");
    assertThatThrownBy(() -> cluster("aaabbbccc", "ers-4-2-6"))
        .hasMessageContainingAll("needs 8 servers", "3 zones offer 6", "such as rs-4-2");
    assertThatThrownBy(() -> edit(state, d -> Policies.set(d, new Rule("x", "copies-1", false))))
        .hasMessageContaining("no redundancy");
    assertThatThrownBy(() -> edit(state, d -> Membership.remove(d, "s7", member -> true)))
        .hasMessageContaining("3 zones offer 5");
    assertThatThrownBy(() -> cluster("aaa", null)).hasMessageContaining("two zones or more");
  }

  @Test
  void everyServerHasAZoneOrNoneDoes() {
    ClusterState zoned = cluster("aabb", null);
    ClusterState plain = cluster("----", null);
    assertThatThrownBy(() -> edit(zoned, draft -> Membership.add(draft, server(4, '-'), 5)))
        .hasMessageContaining("s4 has no zone");
    assertThatThrownBy(() -> edit(plain, draft -> Membership.add(draft, server(4, 'a'), 5)))
        .hasMessageContaining("s0 has no zone");
    ClusterState grown = edit(plain, draft -> Membership.add(draft, server(4, '-'), 5));
    assertThatThrownBy(() -> reload(grown, "aabb", null)).hasMessageContaining("s4 has no zone");
  }

  @Test
  void zonesRaiseTheFormatAndAreAbsentFromAStateWithoutThem() {
    ClusterState plain = cluster("------", "rs-4-2");
    assertThat(new String(StateFormat.encode(plain), UTF_8)).doesNotContain("zone");
    for (ClusterState zoned : List.of(cluster("aabbcc", null), reload(plain, "aabbcc", "rs-4-2"))) {
      assertThat(new String(StateFormat.encode(zoned), UTF_8)).startsWith("erscache-state 2 ");
      assertThat(StateFormat.decode(StateFormat.encode(zoned))).contains(zoned);
    }
  }

  @Test
  void newZonesReplaceADefaultSchemeThatDoesNotFitButNotAChosenOne() {
    ClusterState byDefault = cluster("---------", null);
    assertThat(reload(byDefault, "aaabbbccc", null).rules())
        .extracting(Rule::scheme)
        .containsExactly("rs-4-2");
    ClusterState chosen = edit(byDefault, d -> Policies.set(d, new Rule("", "rs-6-2", false)));
    assertThatThrownBy(() -> reload(chosen, "aaabbbccc", null))
        .hasMessageContaining("rs-6-2 would not survive");
  }

  @Test
  void oneZoneOrAnyMServersMayBeFenced() {
    ClusterState state = cluster("aaabbbccc", "rs-4-2");
    ClusterState zoneAway = fence(fence(state, 0, 1), 2);
    assertThat(zoneAway.members()).filteredOn(Member::faulted).hasSize(3);
    assertThatThrownBy(() -> fence(zoneAway, 3)).hasMessageContaining("2, or one zone,");
    assertThatThrownBy(() -> fence(fence(state, 0, 3), 1))
        .hasMessageContaining("s1 is unavailable");
  }

  @Test
  void newZonesRaiseTheLimitOnlyOnceEveryKeyIsPlacedByThem() {
    ClusterState moving = reload(cluster("---------", "rs-4-2"), "aaabbbccc", "rs-4-2");
    assertThatThrownBy(() -> fence(moving, 0, 1, 2)).hasMessageContaining("no more than 2 may");
    ClusterState moved = edit(moving, draft -> Membership.retire(draft, draft.jobs.get(0)));
    assertThat(fence(moved, 0, 1, 2).members()).filteredOn(Member::faulted).hasSize(3);
  }

  @Test
  void aZoneThatGoesAndReturnsInOneStepAddsOneRankingEachTime() {
    ClusterState out =
        edit(
            cluster("aaabbbccc", "rs-4-2"),
            draft -> IntStream.of(1, 2, 3).forEach(id -> FenceRules.markOut(draft, id)));
    ClusterState back =
        edit(out, draft -> IntStream.of(1, 2, 3).forEach(id -> FenceRules.admit(draft, id, id)));
    assertThat(back.rankings()).extracting(each -> each.seats().size()).containsExactly(9, 6, 9);
    assertThat(back.jobs()).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource({"aaabbbccc", "aaaabbcc", "aaaaaabbcc", "aabbccdd"})
  void withoutAnyOneZoneTheStateCanBeSavedAndFound(String layout) {
    ClusterState state = cluster(layout, "rs-4-2");
    for (Member lost : state.members()) {
      Predicate<Member> others = member -> !lost.zone().equals(member.zone());
      assertThat(Quorum.WRITE.reachedBy(state, others)).isTrue();
      assertThat(Quorum.READ.reachedBy(state, others)).isTrue();
    }
    for (int bits = 0; bits < 1 << layout.length(); bits++) {
      boolean split =
          Quorum.RESUME.reachedBy(state, among(bits))
              && Quorum.WRITE.reachedBy(state, among(~bits));
      assertThat(split).as("two proxies, one on the servers %x", bits).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 1", "3, 2, 2", "4, 2, 3", "8, 4, 5", "9, 5, 5"})
  void withoutZonesAQuorumIsANumberOfServers(int servers, int write, int read) {
    ClusterState state = cluster("-".repeat(servers), null);
    for (int bits = 0; bits < 1 << servers; bits++) {
      int count = Integer.bitCount(bits);
      assertThat(Quorum.WRITE.reachedBy(state, among(bits))).isEqualTo(count >= write);
      assertThat(Quorum.READ.reachedBy(state, among(bits))).isEqualTo(count >= read);
    }
  }
}
