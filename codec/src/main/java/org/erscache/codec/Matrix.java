package org.erscache.codec;

import java.util.Arrays;
import java.util.function.IntBinaryOperator;
import org.jspecify.annotations.Nullable;

/** An immutable dense matrix over the {@link Field}. */
public final class Matrix {
  private final int rows;
  private final int columns;
  private final byte[] entries;

  /** ISA-L's expansion of the entries. It lives as long as the plan that holds this matrix. */
  volatile byte @Nullable [] nativeTables;

  private Matrix(int rows, int columns, byte[] entries) {
    this.rows = rows;
    this.columns = columns;
    this.entries = entries;
  }

  /** The matrix whose entries are {@code entry(row, column)}. */
  public static Matrix of(int rows, int columns, IntBinaryOperator entry) {
    if (rows < 1 || columns < 1) {
      throw new IllegalArgumentException("no matrix is " + rows + " by " + columns);
    }
    byte[] entries = new byte[rows * columns];
    for (int i = 0; i < entries.length; i++) {
      entries[i] = (byte) entry.applyAsInt(i / columns, i % columns);
    }
    return new Matrix(rows, columns, entries);
  }

  public int rows() {
    return rows;
  }

  public int columns() {
    return columns;
  }

  public int get(int row, int column) {
    return entries[row * columns + column] & 0xff;
  }

  public Matrix times(Matrix right) {
    if (columns != right.rows) {
      throw new IllegalArgumentException(columns + " columns against " + right.rows + " rows");
    }
    return of(
        rows,
        right.columns,
        (row, column) -> {
          int sum = 0;
          for (int i = 0; i < columns; i++) {
            sum ^= Field.multiply(get(row, i), right.get(i, column));
          }
          return sum;
        });
  }

  /** Inverts by Gauss-Jordan elimination, or throws {@link ArithmeticException} if singular. */
  public Matrix inverse() {
    if (rows != columns) {
      throw new ArithmeticException("only a square matrix has an inverse");
    }
    int[][] work = new int[rows][2 * rows];
    for (int row = 0; row < rows; row++) {
      for (int column = 0; column < rows; column++) {
        work[row][column] = get(row, column);
      }
      work[row][rows + row] = 1;
    }
    for (int column = 0; column < rows; column++) {
      eliminate(work, column);
    }
    return of(rows, rows, (row, column) -> work[row][rows + column]);
  }

  private static void eliminate(int[][] work, int column) {
    int found = column;
    while (work[found][column] == 0) {
      if (++found == work.length) {
        throw new ArithmeticException("the matrix is singular");
      }
    }
    int[] pivot = work[found];
    work[found] = work[column];
    work[column] = pivot;
    int scale = Field.inverse(pivot[column]);
    Arrays.setAll(pivot, i -> Field.multiply(scale, pivot[i]));
    for (int row = 0; row < work.length; row++) {
      int factor = row == column ? 0 : work[row][column];
      for (int i = 0; factor != 0 && i < pivot.length; i++) {
        work[row][i] ^= Field.multiply(factor, pivot[i]);
      }
    }
  }

  /** The entries, row by row. The caller must not change them. */
  byte[] entries() {
    return entries;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Matrix that
        && columns == that.columns
        && Arrays.equals(entries, that.entries);
  }

  @Override
  public int hashCode() {
    return 31 * columns + Arrays.hashCode(entries);
  }
}
