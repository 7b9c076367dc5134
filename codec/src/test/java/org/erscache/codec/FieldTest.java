package org.erscache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.erscache.codec.Field.multiply;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FieldTest {
  @Test
  void multipliesPolynomialsModulo0x11d() {
    for (int a = 0; a < 256; a++) {
      for (int b = 0; b < 256; b++) {
        int product = 0;
        for (int bit = 7; bit >= 0; bit--) {
          product = (product << 1) ^ (product >= 128 ? 0x11d : 0) ^ (((b >> bit) & 1) * a);
        }
        assertThat(multiply(a, b)).isEqualTo(product).isEqualTo(multiply(b, a));
      }
    }
  }

  @Test
  void isAssociativeAndDistributiveForEveryTriple() {
    IntStream violations =
        IntStream.range(0, 1 << 24)
            .filter(
                triple -> {
                  int a = triple >> 16;
                  int b = (triple >> 8) & 0xff;
                  int c = triple & 0xff;
                  return multiply(a, multiply(b, c)) != multiply(multiply(a, b), c)
                      || multiply(a, b ^ c) != (multiply(a, b) ^ multiply(a, c));
                });
    assertThat(violations.findFirst()).isEmpty();
  }

  @Test
  void everyElementButZeroHasAnInverse() {
    for (int a = 1; a < 256; a++) {
      assertThat(multiply(a, Field.inverse(a))).isEqualTo(1);
      assertThat(multiply(a, 1)).isEqualTo(a);
    }
    assertThatExceptionOfType(ArithmeticException.class).isThrownBy(() -> Field.inverse(0));
  }

  @Test
  void likeTermsOfACombinationMergeAndCancel() {
    Combination sum = Combination.sum().add(3, 9).add(1, 2).add(5, 9).add(7, 4).add(7, 4).total();
    assertThat(sum).hasToString("D2 + 6*D9");
    assertThat(IntStream.of(0, 2, 4, 9, 10).map(sum::coefficientOf)).containsExactly(0, 1, 0, 6, 0);
    assertThat(Combination.sum().add(2, sum).add(2, sum).total()).isEqualTo(Combination.ZERO);
  }
}
