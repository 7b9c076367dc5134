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

  private final StampTable table = new StampTable(CAPACITY * 3 * Long.BYTES);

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
    assertThat(table.get(id(1))).isEqualTo(new StampTable.Entry(20, 19, LENGTH));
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
  void itHasNoValueWhoseFragmentsCannotBeGuessedOrAreLarge() {
    table.put(id(1), Head.standIn(100));
    table.put(id(2), head(10).with(stripe(LENGTH, true, f -> 9)));
    table.put(id(3), head(10).with(stripe(LENGTH, false, f -> f == 2 ? 8 : 9)));
    table.put(id(4), head(10).with(stripe((256 << 10) + 1, false, f -> 9)));
    table.put(id(5), head(10).with(stripe(256 << 10, false, f -> 9)));

    assertThat(IntStream.rangeClosed(1, 5).filter(key -> table.get(id(key)) != null))
        .containsExactly(5);
  }

  private void put(int key) {
    table.put(id(key), head(key + 10));
  }

  private boolean isRemembered(int key) {
    return new StampTable.Entry(key + 10, key + 9, LENGTH).equals(table.get(id(key)));
  }

  private static KeyId id(int key) {
    return KeyId.of(Key.of("k" + key));
  }

  private static Head head(long revision) {
    var attributes = new Attributes(0, Attributes.NEVER, revision);
    return new Head(Key.of("k"), revision, 0, attributes, stripe(LENGTH, false, f -> revision - 1));
  }

  private static Body stripe(int length, boolean narrowed, IntToLongFunction stamps) {
    Shape shape = Shape.of(Scheme.parse("rs-2-1"), length);
    List<Fragment> fragments =
        IntStream.range(0, shape.fragments())
            .mapToObj(f -> new Fragment(f, stamps.applyAsLong(f), f, 0))
            .toList();
    return new Body.Stripe(shape, narrowed, fragments);
  }
}
