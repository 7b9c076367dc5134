package org.erscache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ShapeTest {
  @Provide
  Arbitrary<Scheme> schemes() {
    return Arbitraries.of(
            "ers-4-2-6",
            "ers-13-4-14-wide",
            "ers-2-1-64",
            "ers1-5-2-8",
            "srs-4-3-5",
            "rs-1-1",
            "rs-10-4",
            "nc-4-2",
            "nc-2-5",
            "msr-2-4-12",
            "msr-4-2-6",
            "copies-3")
        .map(Scheme::parse);
  }

  @Provide
  Arbitrary<Integer> lengths() {
    return Arbitraries.of(100, 1 << 22, Shape.MAX_LENGTH)
        .flatMap(most -> Arbitraries.integers().between(0, most));
  }

  @Property(seed = "3", tries = 400)
  void dataFragmentsTileTheValueWithoutPadding(
      @ForAll("schemes") Scheme scheme, @ForAll("lengths") int length) {
    Shape shape = Shape.of(scheme, length);
    int covered = 0;
    for (Span span : shape.spans()) {
      assertThat(span).isEqualTo(new Span(span.fragment(), 0, shape.size(span.fragment())));
      assertThat(shape.offset(span.fragment())).isEqualTo(covered);
      covered += span.length();
    }
    assertThat(covered).isEqualTo(length);
    assertThat(IntStream.range(0, shape.fragments()))
        .allMatch(f -> shape.size(f) <= 511 * 1024 && shape.isParity(f) == (shape.offset(f) < 0));
    // Rounding the block size up adds less than a byte to each block.
    long stored = IntStream.range(0, shape.fragments()).mapToLong(shape::size).sum();
    long rounding = (long) shape.segments() * shape.packing().layout().blocks();
    assertThat((double) stored).isLessThanOrEqualTo(length * scheme.overhead() + rounding);
    assertThat(Shape.parse(shape.form(), length)).isEqualTo(shape);
  }

  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, 16384, 8",
    "ers-4-2-6, 98292, 8",
    "ers-4-2-6, 98304, 12",
    "rs-4-2, 2093056, 6",
    "rs-4-2, 2093057, 12",
    "nc-4-2, 16384, 12",
    "msr-4-2-6, 16384, 6",
    "copies-3, 1048576, 9"
  })
  void usesFewItems(String scheme, int length, int fragments) {
    assertThat(Shape.of(Scheme.parse(scheme), length).fragments()).isEqualTo(fragments);
  }

  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, 98292, ers-4-2-6, 8",
    "ers-4-2-6, 98304, ers-4-2-6~5, 8",
    "ers-4-2-6-wide, 262143, ers-4-2-6-wide~5, 8",
    "ers-4-2-6, 262144, ers-4-2-6, 12",
    "ers-4-1-5, 200000, ers-4-1-5~5, 6",
    "ers1-4-2-6, 200000, ers1-4-2-6~5, 8",
    "ers-16-2-24, 200000, ers-16-2-24, 26",
    "rs-4-2, 200000, rs-4-2, 6",
    "copies-3, 200000, copies-3, 3"
  })
  void aShortValueThatIsReadWholeHasOneItemOnEachNode(
      String scheme, int length, String form, int fragments) {
    Shape shape = Shape.forWholeReads(Scheme.parse(scheme), length);
    assertThat(shape.form()).isEqualTo(form);
    assertThat(shape.fragments()).isEqualTo(fragments);
    assertThat(shape.scheme()).isEqualTo(Scheme.parse(scheme));
    assertThat(Shape.parse(form, length).packing()).isEqualTo(shape.packing());
  }

  @Test
  void everyReplicaIsVerbatimAndAReadNeedsOne() {
    Shape shape = Shape.of(Scheme.parse("copies-2"), 600_000);
    assertThat(IntStream.range(0, 4).map(shape::offset)).containsExactly(0, 0, 300_000, 300_000);
    assertThat(shape.spans()).containsExactly(new Span(0, 0, 300_000), new Span(2, 0, 300_000));
    assertThat(shape.blocks(1)).containsExactly("D0");
  }

  @Test
  void labelsBlocks() {
    Shape shape = Shape.of(Scheme.parse("ers-4-2-6"), 16_384);
    assertThat(shape.blocks(2)).containsExactly("D4", "D5");
    assertThat(shape.blocks(7)).containsExactly("P1", "P3", "P5");
  }

  @ParameterizedTest
  @CsvSource({"rs-4-1>5>7, rs-7-1", "ers-4-2-6-wide~1, ers-4-2-6-wide", "msr-2-2-4>3, msr-3-2-4"})
  void aFormRecordsTheStepsTaken(String form, String scheme) {
    Shape shape = Shape.parse(form, 1 << 20);
    assertThat(shape.form()).isEqualTo(form);
    assertThat(shape.scheme()).hasToString(scheme);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "rs",
        "rs-4-2 ",
        "rs-4-2>",
        "rs-4-2>4",
        "rs-4-2>0",
        "rs-4-2>05",
        "rs-4-2>99",
        "rs-4-2>5>4",
        "rs-4-2~1",
        "ers-4-2-6~2",
        "ers-4-2-6~0",
        "ers-4-2-6~40",
        "ers-4-2-6>5",
        "copies-2>3",
        "msr-2-2-3>4",
        "nc-2-3>9",
        "nc-64-16>63",
        "rs-61-1>59>53>47",
        "rs-2-1>3>4>2>3>4>2>3>4>2"
      })
  void rejectsAFormThatNoValueHas(String form) {
    assertThatIllegalArgumentException().isThrownBy(() -> Shape.parse(form, 1 << 20));
  }

  @ParameterizedTest
  @ValueSource(ints = {-1, Shape.MAX_LENGTH + 1})
  void rejectsALengthOutOfRange(int length) {
    assertThatIllegalArgumentException().isThrownBy(() -> Shape.parse("rs-4-2", length));
  }
}
