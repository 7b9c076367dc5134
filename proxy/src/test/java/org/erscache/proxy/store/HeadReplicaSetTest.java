package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.junit.jupiter.api.Test;

class HeadReplicaSetTest {
  private final Head old = head(10, 5, 7);

  @Test
  void aSetOrADeleteReplacesEveryFragment() {
    assertThat(holding(old, old).fragmentsNotIn(head(20, 15, 15)))
        .containsExactly(fragment(0, 5), fragment(1, 7));
    assertThat(holding(old, old).fragmentsNotIn(null))
        .containsExactly(fragment(0, 5), fragment(1, 7));
  }

  @Test
  void aRepairReplacesOnlyWhatItWrote() {
    assertThat(holding(old, old).fragmentsNotIn(head(20, 15, 7))).containsExactly(fragment(0, 5));
    assertThat(holding(old, old).fragmentsNotIn(head(20, 5, 7))).isEmpty();
  }

  @Test
  void theFragmentsOfAnOlderReplicaAreReplacedToo() {
    assertThat(holding(old, head(8, 3, 7)).fragmentsNotIn(head(20, 15, 15)))
        .containsExactlyInAnyOrder(fragment(0, 3), fragment(0, 5), fragment(1, 7));
  }

  private static HeadReplicaSet holding(Head... heads) {
    return HeadReplicaSet.of(
        null,
        Arrays.stream(heads)
            .map(head -> HeadReplica.unread(null, false).holding(1, head))
            .toList());
  }

  private static Head head(long revision, long firstStamp, long secondStamp) {
    var body =
        new Body.Stripe(
            Shape.of(Scheme.parse("copies-2"), 100),
            false,
            List.of(fragment(0, firstStamp), fragment(1, secondStamp)));
    return new Head(Key.of("k"), revision, 0, new Attributes(0, Attributes.NEVER, 1), body);
  }

  private static Fragment fragment(int serial, long stamp) {
    return new Fragment(serial, stamp, serial, 0);
  }
}
