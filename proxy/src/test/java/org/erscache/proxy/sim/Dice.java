package org.erscache.proxy.sim;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;

/** The one source of chance in a run. */
final class Dice {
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

  byte[] bytes(int count) {
    byte[] bytes = new byte[count];
    ByteBuffer words = ByteBuffer.wrap(bytes);
    while (words.remaining() >= Long.BYTES) {
      words.putLong(random.nextLong());
    }
    while (words.hasRemaining()) {
      words.put((byte) random.nextInt());
    }
    return bytes;
  }

  RandomGenerator split() {
    return random.split();
  }
}
