package org.erscache.proxy.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AlignedAllocatorTest {
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 513, 100_001, 4 << 20, (4 << 20) + 1, (8 << 20) + 1, (32 << 20) + 1})
  void aBufferIsFullAtTheLengthThatWasAskedFor(int length) {
    ByteBuf buffer = Transport.ALLOCATOR.directBuffer(length, length);
    try {
      assertThat(buffer.writableBytes()).isEqualTo(length);
    } finally {
      buffer.release();
    }
  }

  @Test
  void aBufferThatIsTooLargeToPoolIsCountedAndTakesNoMoreThanItsLength() {
    var allocator = new AlignedAllocator();
    int length = (32 << 20) + 1;

    ByteBuf buffer = allocator.directBuffer(length, length);
    long held = allocator.directBytes();
    buffer.release();

    assertThat(held).isEqualTo(length);
    assertThat(allocator.directBytes()).isZero();
  }
}
