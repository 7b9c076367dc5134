package org.erscache.proxy.pack;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecordOffsetsTest {
  @ParameterizedTest
  @CsvSource({"255, 1", "256, 2", "65535, 2", "65536, 3", "16777215, 3", "16777216, 4"})
  void keepsEachOffsetInTheBytesThatTheLargestNeeds(int end, int width) {
    int[] offsets = {15, end / 3, end - 1, end};

    byte[] encoded = RecordOffsets.encode(offsets);

    assertThat(encoded).hasSize(4 * width).hasSize(RecordOffsets.encodedBytes(3, end));
    assertThat(IntStream.range(0, 4).map(i -> RecordOffsets.get(encoded, 3, i)).toArray())
        .isEqualTo(offsets);
  }
}
