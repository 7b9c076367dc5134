package org.erscache.proxy.loop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class CountdownTest {
  @Test
  void endsAtOnceWithoutSteps() {
    assertThat(new Countdown(0).ended()).isCompleted();
  }

  @Test
  void reportsTheFirstFailureOnlyOnceEveryStepHasEnded() {
    var first = new IllegalStateException("first");
    var countdown = new Countdown(3);
    countdown.end(first);
    countdown.end(new IllegalStateException("second"));
    assertThat(countdown.ended()).isNotDone();

    countdown.end(null);
    assertThatThrownBy(() -> countdown.ended().getNow(null)).cause().isSameAs(first);
  }
}
