package org.erscache.codec;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The portable kernel: table look-ups over chunks that stay in the processor's cache. */
final class JavaKernel implements Kernel {
  static final JavaKernel INSTANCE = new JavaKernel();

  private static final int CHUNK = 4096;
  private static final ThreadLocal<byte[][]> CHUNKS =
      ThreadLocal.withInitial(() -> new byte[2][CHUNK]);

  private JavaKernel() {}

  @Override
  public String name() {
    return "java";
  }

  @Override
  public Workspace bind(@Nullable ByteBuffer[] bound) {
    return (matrix, buffers, offsets, length) -> multiply(bound, matrix, buffers, offsets, length);
  }

  static void multiply(
      @Nullable ByteBuffer[] bound, Matrix matrix, int[] buffers, int[] offsets, int length) {
    byte[][] chunks = CHUNKS.get();
    byte[] input = chunks[0];
    byte[] sum = chunks[1];
    int columns = matrix.columns();
    for (int done = 0; done < length; done += CHUNK) {
      int count = Math.min(CHUNK, length - done);
      for (int row = 0; row < matrix.rows(); row++) {
        Arrays.fill(sum, 0, count, (byte) 0);
        for (int column = 0; column < columns; column++) {
          int coefficient = matrix.get(row, column);
          if (coefficient != 0) {
            Objects.requireNonNull(bound[buffers[column]])
                .get(offsets[column] + done, input, 0, count);
            accumulate(sum, coefficient, input, count);
          }
        }
        Objects.requireNonNull(bound[buffers[columns + row]])
            .put(offsets[columns + row] + done, sum, 0, count);
      }
    }
  }

  private static void accumulate(byte[] sum, int coefficient, byte[] input, int count) {
    if (coefficient == 1) {
      for (int i = 0; i < count; i++) {
        sum[i] ^= input[i];
      }
      return;
    }
    byte[] products = Field.products(coefficient);
    for (int i = 0; i < count; i++) {
      sum[i] ^= products[input[i] & 0xff];
    }
  }
}
