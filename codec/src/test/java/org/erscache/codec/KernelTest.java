package org.erscache.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class KernelTest {
  private static final List<Kernel> KERNELS = List.of(Kernel.portable(), Kernel.best());
  private static final Matrix DOUBLING = Matrix.of(1, 1, (row, column) -> 2);

  @Test
  void usesIsalWhereItIsInstalled() {
    assumeTrue(
        Stream.of("x86_64", "aarch64")
            .anyMatch(cpu -> Files.exists(Path.of("/usr/lib/" + cpu + "-linux-gnu/libisal.so.2"))));
    assertThat(Kernel.whyNotNative()).isEmpty();
    assertThat(Kernel.best().name()).isEqualTo("isa-l");
  }

  @Property(seed = "2", tries = 150)
  void everyKernelGivesTheFieldsProductsAndTouchesNothingElse(
      @ForAll @IntRange(min = 1, max = 9) int rows,
      @ForAll @IntRange(min = 1, max = 20) int columns,
      @ForAll @IntRange(max = 9000) int length,
      @ForAll boolean direct,
      @ForAll Random random) {
    Matrix matrix = Matrix.of(rows, columns, (r, c) -> random.nextInt(random.nextInt(256) + 1));
    int stride = length + 1 + random.nextInt(70);
    int[] offsets = IntStream.range(0, columns + rows).map(i -> 1 + i * stride).toArray();
    byte[] before = new byte[(columns + rows) * stride + 70];
    random.nextBytes(before);
    byte[] expected = before.clone();
    for (int row = 0; row < rows; row++) {
      for (int i = 0; i < length; i++) {
        int sum = 0;
        for (int c = 0; c < columns; c++) {
          sum ^= Field.multiply(matrix.get(row, c), before[offsets[c] + i] & 0xff);
        }
        expected[offsets[columns + row] + i] = (byte) sum;
      }
    }
    for (Kernel kernel : KERNELS) {
      ByteBuffer buffer =
          direct ? ByteBuffer.allocateDirect(before.length) : ByteBuffer.allocate(before.length);
      buffer.put(0, before);
      kernel
          .bind(new ByteBuffer[] {buffer})
          .multiply(matrix, new int[offsets.length], offsets, length);
      assertThat(buffer.mismatch(ByteBuffer.wrap(expected))).as(kernel.name()).isEqualTo(-1);
    }
  }

  @Test
  void refusesAnOperandBeyondItsBuffer() {
    ByteBuffer[] buffers = {ByteBuffer.allocateDirect(200), ByteBuffer.allocateDirect(200)};
    for (Kernel kernel : KERNELS) {
      assertThatExceptionOfType(IndexOutOfBoundsException.class)
          .isThrownBy(
              () ->
                  kernel.bind(buffers).multiply(DOUBLING, new int[] {0, 1}, new int[] {0, 1}, 200));
    }
  }

  @Test
  void refusesAReadOnlyOutput() {
    ByteBuffer[] buffers = {
      ByteBuffer.allocateDirect(200), ByteBuffer.allocateDirect(200).asReadOnlyBuffer()
    };
    for (Kernel kernel : KERNELS) {
      assertThatExceptionOfType(ReadOnlyBufferException.class)
          .isThrownBy(
              () -> kernel.bind(buffers).multiply(DOUBLING, new int[] {0, 1}, new int[2], 200));
    }
  }
}
