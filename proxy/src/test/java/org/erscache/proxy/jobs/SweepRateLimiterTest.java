package org.erscache.proxy.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Optional;
import org.erscache.proxy.loop.Loop;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepRateLimiterTest {
  private static final long RATE = 64 << 20;

  /** A clock that the test moves. */
  private static final class Clock implements Loop {
    long millis;

    @Override
    public long nanos() {
      return millis * 1_000_000;
    }

    @Override
    public long millis() {
      return millis;
    }

    @Override
    public boolean isCurrent() {
      return true;
    }

    @Override
    public void execute(Runnable task) {
      task.run();
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
      throw new AssertionError("a pace sets no timers");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "false, 0, 65536",
    "false, 15360, 4096",
    "false, 1047552, 64",
    "true, 0, 2048",
    "true, 15360, 512",
    "true, 1047552, 64"
  })
  void smallValuesCountForMoreBesideClients(boolean clients, long moved, int visitsPerSecond) {
    var clock = new Clock();
    var rateLimiter = new SweepRateLimiter(clock, () -> clients);
    int keysInFlight = 0;
    for (; clock.millis < 10_000; clock.millis++) {
      Optional<SweepRateLimiter.Permit> permit = rateLimiter.tryStart(moved, RATE);
      for (; permit.isPresent(); permit = rateLimiter.tryStart(moved, RATE)) {
        rateLimiter.finish(permit.get(), moved);
        keysInFlight++;
      }
    }
    assertThat(keysInFlight / 10).isCloseTo(visitsPerSecond, withinPercentage(2));
  }

  @ParameterizedTest
  @CsvSource({
    "true, 1, 1, 512",
    "true, 1, 3, 512",
    "true, 1, 10, 200",
    "true, 1, 40, 50",
    "true, 10, 10, 512",
    "true, 10, 40, 200",
    "false, 1, 10, 4096"
  })
  void besideClientsASweepYieldsToQueuesButNotToDistance(
      boolean clients, int firstMillis, int laterMillis, int visitsPerSecond) {
    record Visit(SweepRateLimiter.Permit permit, long endsAt) {}
    long moved = 15 << 10;
    var clock = new Clock();
    var rateLimiter = new SweepRateLimiter(clock, () -> clients);
    var visits = new ArrayDeque<Visit>();
    int laterVisits = 0;
    for (; clock.millis < 11_000; clock.millis++) {
      boolean later = clock.millis >= 1_000;
      while (!visits.isEmpty() && visits.getFirst().endsAt() <= clock.millis) {
        rateLimiter.finish(visits.removeFirst().permit(), moved);
        laterVisits += later ? 1 : 0;
      }
      Optional<SweepRateLimiter.Permit> permit = rateLimiter.tryStart(moved, RATE);
      for (; permit.isPresent(); permit = rateLimiter.tryStart(moved, RATE)) {
        visits.add(new Visit(permit.get(), clock.millis + (later ? laterMillis : firstMillis)));
      }
    }
    assertThat(laterVisits / 10).isCloseTo(visitsPerSecond, withinPercentage(3));
  }
}
