package org.erscache.codec;

import java.util.Arrays;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** An immutable sparse linear combination of numbered blocks, with terms in block order. */
public final class Combination {
  public static final Combination ZERO = new Combination(new long[0]);

  /** A block number that stands for zeros, and so adds no term. */
  public static final int NO_BLOCK = -1;

  /** Each term is {@code block << 8 | coefficient}, so that sorting brings like terms together. */
  private final long[] terms;

  private Combination(long[] terms) {
    this.terms = terms;
  }

  public static Combination of(int block) {
    return block == NO_BLOCK ? ZERO : new Combination(new long[] {(long) block << 8 | 1});
  }

  public static Sum sum() {
    return new Sum();
  }

  /** The number of terms. None has the coefficient zero. */
  public int size() {
    return terms.length;
  }

  public int block(int term) {
    return (int) (terms[term] >> 8);
  }

  public int coefficient(int term) {
    return (int) terms[term] & 0xff;
  }

  /** The coefficient of a block, which is zero if it does not occur. */
  public int coefficientOf(int block) {
    // No term has a zero coefficient, so the search misses and lands just before the block.
    int term = -Arrays.binarySearch(terms, (long) block << 8) - 1;
    return term < terms.length && block(term) == block ? coefficient(term) : 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Combination that && Arrays.equals(terms, that.terms);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(terms);
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(" + ").setEmptyValue("0");
    for (int term = 0; term < terms.length; term++) {
      text.add((coefficient(term) == 1 ? "" : coefficient(term) + "*") + "D" + block(term));
    }
    return text.toString();
  }

  /** A combination being added up. */
  public static final class Sum {
    private long[] terms = new long[8];
    private int count;

    private Sum() {}

    public Sum add(int coefficient, int block) {
      if (block == NO_BLOCK) {
        return this;
      }
      if (count == terms.length) {
        terms = Arrays.copyOf(terms, 2 * count);
      }
      terms[count++] = (long) block << 8 | coefficient;
      return this;
    }

    public Sum add(int factor, Combination other) {
      for (int term = 0; factor != 0 && term < other.size(); term++) {
        add(Field.multiply(factor, other.coefficient(term)), other.block(term));
      }
      return this;
    }

    public Combination total() {
      Arrays.sort(terms, 0, count);
      int merged = 0;
      for (int next = 0; next < count; ) {
        long term = terms[next++];
        while (next < count && terms[next] >> 8 == term >> 8) {
          term ^= terms[next++] & 0xff;
        }
        if ((term & 0xff) != 0) {
          terms[merged++] = term;
        }
      }
      count = merged;
      return new Combination(Arrays.copyOf(terms, merged));
    }
  }
}
