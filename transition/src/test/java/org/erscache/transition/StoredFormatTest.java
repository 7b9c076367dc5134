package org.erscache.transition;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.zip.CRC32C;
import org.erscache.codec.Kernel;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Pins what each form means. Values outlive the proxy that wrote them, so if one of these sums
 * changes, stored values are misread: give the new layout a new form instead.
 */
class StoredFormatTest {
  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, 16385, ers-4-2-6, ef59b5f1",
    "ers-4-3-9, 2500001, ers-4-3-9, 1fc09db",
    "ers-4-1-5 ers-4-2-5-wide, 500001, ers-4-2-5-wide~1, 20d6d859",
    "ers1-5-2-7, 500001, ers1-5-2-7, 77aba815",
    "srs-4-1-6, 500001, srs-4-1-6, d0cef6fd",
    "srs-3-2-5-wide, 500001, srs-3-2-5-wide, 1bd4943d",
    "copies-2, 600001, copies-2, 89c42058",
    "rs-20-16, 50001, rs-20-16, fe6fa68e",
    "rs-4-2 rs-7-2 rs-2-2, 2000001, rs-4-2>7>2, 6a505fda",
    "nc-3-2 nc-5-2, 500001, nc-3-2>5, c561293e",
    "nc-5-3 nc-3-3, 500001, nc-5-3>3, 1a1bcf1a",
    "nc-3-1 nc-2-1 nc-4-1, 500001, nc-3-1>2>4, 64d6be90",
    "msr-3-3-5 msr-4-3-5, 500001, msr-3-3-5>4, 44a9e9ef"
  })
  void aFormAlwaysMeansTheSameBytesOnTheSameNodes(
      String walk, int length, String form, String sum) {
    String[] schemes = walk.split(" ", -1);
    StoredValue stored = StoredValue.write(schemes[0], length);
    for (int step = 1; step < schemes.length; step++) {
      stored = stored.transition(schemes[step], true);
    }
    assertForm(stored, form, sum);
  }

  /** The sums are those of release 1.0.0, which never wrote these forms but has to read them. */
  @ParameterizedTest
  @CsvSource({
    "ers-4-2-6, ers-4-2-6~5, 43a5d6f",
    "ers-4-1-5-wide, ers-4-1-5-wide~5, 53904b20",
    "srs-4-1-6, srs-4-1-6~5, d0de9832"
  })
  void theFormsForWholeReadsAreOnesThatEveryReleaseKnows(String scheme, String form, String sum) {
    Shape shape = Shape.forWholeReads(Scheme.parse(scheme), 200_001);
    assertForm(StoredValue.write(shape, Kernel.best()).assertSurvivesEveryLoss(), form, sum);
  }

  private static void assertForm(StoredValue stored, String form, String sum) {
    CRC32C crc = new CRC32C();
    for (int fragment = 0; fragment < stored.fragments.length; fragment++) {
      crc.update(stored.shape.node(fragment));
      crc.update(stored.fragments[fragment].duplicate());
    }
    assertThat(stored.shape.form()).isEqualTo(form);
    assertThat(Long.toHexString(crc.getValue())).as(form).isEqualTo(sum);
  }
}
