package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayDeque;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.loop.Loop;
import org.junit.jupiter.api.Test;

class HedgeTimerTest {
  private final PausingLoop loop = new PausingLoop();
  private final HedgeTimer timer = new HedgeTimer(loop);
  private int hedges;

  @Test
  void aHedgeThatArmsItselfAgainWaitsForALaterTurnAlsoAfterAPause() {
    timer.later(this::hedge);
    loop.turn(Link.PATIENCE.dividedBy(2), Duration.ZERO);
    assertThat(hedges).isZero();

    loop.turn(Link.PATIENCE, Link.PATIENCE.multipliedBy(3));
    assertThat(hedges).isOne();

    loop.turn(Duration.ZERO, Duration.ZERO);
    assertThat(hedges).isEqualTo(2);
  }

  private void hedge() {
    if (++hedges < 10) {
      timer.later(this::hedge);
    }
  }

  private static final class PausingLoop implements Loop {
    private final ArrayDeque<Runnable> timers = new ArrayDeque<>();
    private long now;
    private long turnBegan;

    /** Begins a turn after {@code wait}, stands still for {@code pause}, and runs the timer. */
    void turn(Duration wait, Duration pause) {
      turnBegan = now + wait.toNanos();
      now = turnBegan + pause.toNanos();
      timers.remove().run();
    }

    @Override
    public long nanos() {
      return now;
    }

    @Override
    public long recentNanos() {
      return turnBegan;
    }

    @Override
    public long millis() {
      return now / 1_000_000;
    }

    @Override
    public void schedule(Duration delay, Runnable task) {
      timers.add(task);
    }

    @Override
    public void execute(Runnable task) {
      task.run();
    }

    @Override
    public boolean isCurrent() {
      return true;
    }
  }
}
