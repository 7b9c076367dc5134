package org.erscache.proxy.net;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;

class DigitsTest {
  @Property
  void writesANumberAsJavaDoes(@ForAll @LongRange(min = 0) long number) {
    assertThat(text(number)).isEqualTo(Long.toString(number));
  }

  @Property
  void countsTheDigitsAroundEachPowerOfTen(@ForAll @IntRange(max = 18) int zeros) {
    String power = "1" + "0".repeat(zeros);

    assertThat(text(Long.parseLong(power))).isEqualTo(power);
    assertThat(text(Long.parseLong(power) - 1)).isEqualTo(zeros == 0 ? "0" : "9".repeat(zeros));
  }

  private static String text(long number) {
    byte[] out = new byte[1 + Digits.MAX_LENGTH];
    return new String(out, 1, Digits.put(number, out, 1) - 1, US_ASCII);
  }
}
