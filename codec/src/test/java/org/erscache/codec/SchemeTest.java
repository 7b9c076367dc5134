package org.erscache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SchemeTest {
  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, 8, 2, 1.5",
    "ers-4-1-5-wide, 6, 1, 1.2",
    "ers1-2-1-4, 5, 1, 1.5",
    "srs-2-2-8-wide, 10, 2, 1.25",
    "rs-6-3, 9, 3, 1.5",
    "nc-4-1, 5, 1, 1.25",
    "msr-2-2-14, 4, 2, 2",
    "copies-1, 1, 0, 1",
    "copies-3, 3, 2, 3"
  })
  void knowsWhatANameMeans(String name, int nodes, int tolerance, double overhead) {
    Scheme scheme = Scheme.parse(name);
    assertThat(scheme).hasToString(name).isEqualTo(Scheme.parse(name));
    assertThat(scheme.nodes()).isEqualTo(nodes);
    assertThat(scheme.tolerance()).isEqualTo(tolerance);
    assertThat(scheme.overhead()).isEqualTo(overhead);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "''|no known family; write one like ers-4-2-6",
        "raid-5|no known family",
        "RS-4-2|no known family",
        "ers-4-2|malformed; write it like ers-4-2-6",
        "rs-4-2-6|malformed; write it like rs-4-2",
        "rs-04-2|malformed",
        "rs-4--2|malformed",
        "rs-99999999999-2|malformed",
        "rs-4-2-wide|no wide form",
        "rs-4-0|0 parity blocks; use an m from 1 to 16",
        "rs-0-2|0 data blocks",
        "rs-300-2|300 data blocks in a stripe; use 1 to 64",
        "ers-4-2-4|is not above k; raise k', or use rs-4-2",
        "copies-0|use 1 to 17",
        "msr-5-2-4|kmax of 5 or more",
        "msr-10-4-13|more than 256 sub-blocks; with m = 4 keep kmax at 12 or less",
        "msr-4-2-15|keep kmax at 14 or less"
      })
  void refusesWithACauseAndARemedy(String name, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Scheme.parse(name))
        .withMessageContaining(message);
  }

  @Test
  void aRefusalIsOneShortLineWhateverTheName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Scheme.parse("rs-4\r\n" + "-2".repeat(100_000)))
        .withMessageMatching("[ -~]{1,120}");
  }

  @Test
  void hasADefaultForEveryClusterSize() {
    assertThat(IntStream.rangeClosed(1, 9).mapToObj(servers -> Scheme.bestFor(servers).name()))
        .containsExactly(
            "copies-1",
            "copies-2",
            "rs-2-1",
            "rs-2-2",
            "rs-3-2",
            "rs-4-2",
            "ers-4-2-5",
            "ers-4-2-6",
            "ers-4-2-6");
  }

  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, 8, ers-4-2-6",
    "ers-4-2-6, 7, rs-4-2",
    "ers-4-2-6-wide, 7, rs-5-2",
    "msr-4-2-6, 4, rs-2-2",
    "nc-4-2, 3, copies-3",
    "rs-4-2, 2, copies-2",
    "copies-3, 1, copies-1"
  })
  void narrowingGivesUpToleranceLast(String name, int servers, String narrowed) {
    assertThat(Scheme.parse(name).narrowedTo(servers)).hasToString(narrowed);
  }

  @Test
  void onlyStretchedFamiliesHaveTwoForms() {
    assertThat(Scheme.parse("srs-4-2-6").wide()).contains(Scheme.parse("srs-4-2-6-wide"));
    assertThat(Scheme.parse("ers-4-2-6-wide").narrow()).contains(Scheme.parse("ers-4-2-6"));
    assertThat(Scheme.parse("rs-4-2").wide()).isEmpty();
  }
}
