package org.erscache.bench.units;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UnitsTest {
  @ParameterizedTest
  @CsvSource({"200,200,200 B", "16KiB,16384,16 KiB", "1MB,1000000,1 MB", "0.5 MiB,524288,512 KiB"})
  void readsSizesAndWritesThemBack(String text, int bytes, String written) {
    assertThat(Size.parse(text)).isEqualTo(new Size(bytes)).hasToString(written);
    assertThat(Size.parse(written).bytes()).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "0", "-1", "16k", "KiB", "9999999999MiB"})
  void refusesWhatIsNoSize(String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Size.parse(text))
        .withMessageContaining("'" + text + "'");
  }

  @Test
  void countsBandwidthInBits() {
    assertThat(Bandwidth.parse("200Mb").bytesPerSecond()).isEqualTo(25e6);
    assertThat(Bandwidth.parse("10 Gb/s")).hasToString("10 Gb/s");
    assertThatIllegalArgumentException().isThrownBy(() -> Bandwidth.parse("200MB"));
  }

  @Test
  void demandsAUnitOfTime() {
    assertThat(Span.parse("1.25s").millis()).isEqualTo(1250);
    assertThatIllegalArgumentException().isThrownBy(() -> Span.parse("5"));
  }
}
