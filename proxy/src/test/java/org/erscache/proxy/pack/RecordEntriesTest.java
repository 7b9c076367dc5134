package org.erscache.proxy.pack;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.pack.RecordEntries.DEAD;
import static org.erscache.proxy.pack.RecordEntries.READ;

import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecordEntriesTest {
  private static final int RECORDS = 127;

  @ParameterizedTest
  @CsvSource({"255, 10", "256, 11", "16383, 16", "26000, 17", "16777215, 26", "1073741824, 33"})
  void keepsOffsetsAndMarksApartInTheBitsThatTheLargestNeeds(int end, int bits) {
    int[] offsets =
        IntStream.rangeClosed(0, RECORDS).map(i -> end - (RECORDS - i) * (end / 128)).toArray();
    int width = RecordEntries.width(end);
    long[] words = RecordEntries.encode(offsets, width);

    for (int i = 0; i < RECORDS; i++) {
      RecordEntries.set(words, width, i, READ);
      if (i % 3 == 0) {
        RecordEntries.set(words, width, i, DEAD);
      }
      if (i % 2 == 0) {
        RecordEntries.clear(words, width, i, READ);
      }
    }

    assertThat(words).hasSize(2 * bits);
    for (int i = 0; i < RECORDS; i++) {
      assertThat(RecordEntries.has(words, width, i, DEAD)).as("dead %d", i).isEqualTo(i % 3 == 0);
      assertThat(RecordEntries.has(words, width, i, READ)).as("read %d", i).isEqualTo(i % 2 != 0);
    }
    assertThat(
            IntStream.rangeClosed(0, RECORDS)
                .map(i -> RecordEntries.offset(words, width, i))
                .toArray())
        .isEqualTo(offsets);
  }
}
