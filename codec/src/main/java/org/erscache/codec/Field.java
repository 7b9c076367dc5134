package org.erscache.codec;

/** GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1. Elements are 0 to 255, and addition is XOR. */
public final class Field {
  private static final int POLYNOMIAL = 0x11d;
  private static final byte[][] PRODUCTS = new byte[256][256];
  private static final int[] INVERSES = new int[256];

  static {
    int[] powers = new int[255];
    for (int i = 0, power = 1; i < 255; i++) {
      powers[i] = power;
      power = power < 128 ? power << 1 : (power << 1) ^ POLYNOMIAL;
    }
    for (int i = 0; i < 255; i++) {
      INVERSES[powers[i]] = powers[(255 - i) % 255];
      for (int j = 0; j < 255; j++) {
        PRODUCTS[powers[i]][powers[j]] = (byte) powers[(i + j) % 255];
      }
    }
  }

  private Field() {}

  public static int multiply(int a, int b) {
    return PRODUCTS[a][b] & 0xff;
  }

  public static int inverse(int a) {
    if (a == 0) {
      throw new ArithmeticException("zero has no inverse");
    }
    return INVERSES[a];
  }

  /** The products of {@code a} with every element. The caller must not change them. */
  static byte[] products(int a) {
    return PRODUCTS[a];
  }
}
