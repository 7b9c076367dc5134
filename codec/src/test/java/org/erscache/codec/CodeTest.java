package org.erscache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class CodeTest {
  @Test
  void theFirstRowAndColumnAreOnes() {
    assertThat(IntStream.range(0, Scheme.MAX_K).map(c -> Code.coefficient(0, c))).containsOnly(1);
    assertThat(IntStream.range(0, Scheme.MAX_M).map(r -> Code.coefficient(r, 0))).containsOnly(1);
  }

  @Property(seed = "1", tries = 2000)
  void everySquareSubmatrixHasAnInverse(
      @ForAll @IntRange(min = 1, max = Scheme.MAX_M) int size, @ForAll Random random) {
    int[] rows = random.ints(0, Scheme.MAX_M).distinct().limit(size).toArray();
    int[] columns = random.ints(0, Scheme.MAX_K).distinct().limit(size).toArray();
    Matrix square = Matrix.of(size, size, (r, c) -> Code.coefficient(rows[r], columns[c]));
    assertThat(square.times(square.inverse()))
        .isEqualTo(Matrix.of(size, size, (r, c) -> r == c ? 1 : 0));
  }

  @Test
  void aSingularMatrixHasNoInverse() {
    Matrix singular = Matrix.of(3, 3, (row, column) -> Field.multiply(row + 1, column + 5));
    assertThatExceptionOfType(ArithmeticException.class).isThrownBy(singular::inverse);
  }

  @Test
  void aClayBlockIsItsPartnersPartner() {
    Code code = Code.of(Scheme.parse("msr-4-3-5"));
    assertThat(code.planes()).isEqualTo(27);
    for (int position = 0; position < code.positions(); position++) {
      for (int plane = 0; plane < code.planes(); plane++) {
        int partner = code.partner(position, plane);
        int partnerPlane = code.partnerPlane(position, plane);
        assertThat(code.partner(partner, partnerPlane)).isEqualTo(position);
        assertThat(code.partnerPlane(partner, partnerPlane)).isEqualTo(plane);
      }
    }
  }
}
