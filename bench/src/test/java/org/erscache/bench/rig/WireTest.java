package org.erscache.bench.rig;

import static org.assertj.core.api.Assertions.assertThat;

import org.erscache.bench.units.Bandwidth;
import org.junit.jupiter.api.Test;

class WireTest {
  private static final long SECOND = 1_000_000_000;

  private final Wire wire = new Wire();
  private final long now = System.nanoTime() + SECOND;

  @Test
  void sendersQueueBehindEachOther() {
    wire.limit(Bandwidth.megabits(8));
    long first = wire.carry(1_000_000, now);

    assertThat(wire.carry(500_000, now) - first).isEqualTo(SECOND / 2);
    assertThat(wire.bytes()).isEqualTo(1_500_000);
  }

  @Test
  void idleTimeIsNotSavedUp() {
    wire.limit(Bandwidth.megabits(8));
    long later = now + 60 * SECOND;

    assertThat(wire.carry(1_000_000, later) - later).isBetween(SECOND - SECOND / 1000, SECOND);
  }

  @Test
  void aLiftedLimitDelaysNothing() {
    wire.limit(Bandwidth.megabits(8));
    wire.lift();

    assertThat(wire.carry(1_000_000, now) - now).isNotPositive();
  }
}
