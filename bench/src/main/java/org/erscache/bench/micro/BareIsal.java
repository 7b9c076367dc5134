package org.erscache.bench.micro;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import org.erscache.codec.Matrix;

/** ISA-L's encoder with every argument made ready beforehand, so that only the call remains. */
final class BareIsal {
  private static final int TABLE_BYTES = 32;

  private final Matrix matrix;
  private final Memory tables;
  private final Memory operands;

  /** The caller keeps the shards reachable: inputs first, then outputs. */
  BareIsal(Matrix matrix, ByteBuffer[] shards) {
    this.matrix = matrix;
    byte[] entries = new byte[matrix.rows() * matrix.columns()];
    for (int i = 0; i < entries.length; i++) {
      entries[i] = (byte) matrix.get(i / matrix.columns(), i % matrix.columns());
    }
    tables = new Memory((long) TABLE_BYTES * entries.length);
    Library.ec_init_tables(matrix.columns(), matrix.rows(), entries, Pointer.nativeValue(tables));
    operands = new Memory((long) Long.BYTES * shards.length);
    for (int i = 0; i < shards.length; i++) {
      operands.setPointer((long) i * Long.BYTES, Native.getDirectBufferPointer(shards[i]));
    }
  }

  void encode(int length) {
    long inputs = Pointer.nativeValue(operands);
    long outputs = inputs + (long) Long.BYTES * matrix.columns();
    Library.ec_encode_data(
        length, matrix.columns(), matrix.rows(), Pointer.nativeValue(tables), inputs, outputs);
  }

  private static final class Library {
    static {
      String file = Platform.isLinux() ? "libisal.so.2" : "isal";
      Native.register(Library.class, NativeLibrary.getInstance(file));
    }

    static native void ec_init_tables(int columns, int rows, byte[] matrix, long tables);

    static native void ec_encode_data(
        int length, int columns, int rows, long tables, long inputs, long outputs);
  }
}
