package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.junit.jupiter.api.Test;

class StampTableTest {
  private static final int CAPACITY = 16_384;
  private static final int LENGTH = 9000;
  private static final String CODE = "rs-2-1";

  private final StampTable table = new StampTable(CAPACITY * 4 * Long.BYTES);

  @Test
  void itForgetsNothingAsItGrows() {
    int keys = CAPACITY / 8;
    IntStream.range(0, keys).forEach(this::put);

    assertThat(IntStream.range(0, keys)).allMatch(this::isRemembered);
  }

  @Test
  void itKeepsToItsCapacityAndHasTheLatestKey() {
    for (int key = 0; key < 4 * CAPACITY; key++) {
      put(key);
      assertThat(isRemembered(key)).isTrue();
    }

    assertThat(IntStream.range(0, 4 * CAPACITY).filter(this::isRemembered).count())
        .isBetween(CAPACITY * 9L / 10, (long) CAPACITY);
  }

  @Test
  void aRevisionThatIsGivenUpStaysSoUntilTheNext() {
    table.put(id(1), head(10));
    StampTable.Entry first = table.get(id(1));
    table.giveUp(id(1), first);
    table.put(id(1), head(10));
    assertThat(table.get(id(1))).isNull();

    table.put(id(1), head(20));
    table.giveUp(id(1), first);
    assertThat(table.get(id(1))).isEqualTo(entry(20));
  }

  @Test
  void aForgottenKeyCanComeBackWithTheSameRevision() {
    put(1);
    table.forget(id(1));
    assertThat(table.get(id(1))).isNull();

    put(1);
    assertThat(isRemembered(1)).isTrue();
  }

  @Test
  void itLeavesOutLooseValuesCopiesMixedStampsAndLargeValues() {
    table.put(id(1), Head.standIn(100));
    table.put(id(2), head(10).with(stripe("copies-3", LENGTH, f -> 9)));
    table.put(id(3), head(10).with(stripe(CODE, LENGTH, f -> f == 2 ? 8 : 9)));
    table.put(id(4), head(10).with(stripe(CODE, (256 << 10) + 1, f -> 9)));
    table.put(id(5), head(10).with(stripe(CODE, 256 << 10, f -> 9)));

    assertThat(IntStream.rangeClosed(1, 5).filter(key -> table.get(id(key)) != null))
        .containsExactly(5);
  }

  private void put(int key) {
    table.put(id(key), head(key + 10));
  }

  private boolean isRemembered(int key) {
    return entry(key + 10).equals(table.get(id(key)));
  }

  private static StampTable.Entry entry(long revision) {
    int layout = StampTable.layoutHash(Shape.of(Scheme.parse(CODE), LENGTH), f -> f);
    return new StampTable.Entry(revision, revision - 1, LENGTH, layout);
  }

  private static KeyId id(int key) {
    return KeyId.of(Key.of("k" + key));
  }

  private static Head head(long revision) {
    var attributes = new Attributes(0, Attributes.NEVER, revision);
    return new Head(Key.of("k"), revision, 0, attributes, stripe(CODE, LENGTH, f -> revision - 1));
  }

  private static Body stripe(String scheme, int length, IntToLongFunction stamps) {
    Shape shape = Shape.of(Scheme.parse(scheme), length);
    List<Fragment> fragments =
        IntStream.range(0, shape.fragments())
            .mapToObj(f -> new Fragment(f, stamps.applyAsLong(f), f, 0))
            .toList();
    return new Body.Stripe(shape, false, fragments);
  }
}
