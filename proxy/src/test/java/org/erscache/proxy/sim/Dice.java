package org.erscache.proxy.sim;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** The one source of chance in a run. */
final class Dice {
  private static final byte[] NOISE = new byte[1 << 18];

  static {
    new SplittableRandom(0).nextBytes(NOISE);
  }

  private final SplittableRandom random;

  Dice(long seed) {
    random = new SplittableRandom(seed);
  }

  boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  /** A number from {@code least} to {@code most}, both included. */
  int between(int least, int most) {
    return random.nextInt(least, most + 1);
  }

  /** A span of time in which each order of magnitude is as likely as the next. */
  long span(long shortest, long longest) {
    return (long) (shortest * StrictMath.pow((double) longest / shortest, random.nextDouble()));
  }

  long upTo(long longest) {
    return random.nextLong(longest + 1);
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** A stretch of noise, which is far cheaper than to draw each byte. */
  byte[] bytes(int count) {
    int from = between(0, NOISE.length - count);
    return Arrays.copyOfRange(NOISE, from, from + count);
  }

  RandomGenerator split() {
    return random.split();
  }
}
