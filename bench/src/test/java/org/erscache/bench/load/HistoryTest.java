package org.erscache.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HistoryTest {
  private final History history = new History();

  @Test
  void aVersionIsStaleOnceALaterWriteIsAcknowledged() {
    history.acknowledge(history.begin(7));
    History.Write second = history.begin(7);
    int duringTheWrite = history.oldestAllowed(7);
    history.acknowledge(second);

    assertThat(history.judge(7, 1, duringTheWrite)).isEqualTo(Result.OK);
    assertThat(readNow(1)).isEqualTo(Result.STALE);
    assertThat(readNow(2)).isEqualTo(Result.OK);
  }

  @Test
  void writesThatOverlapMayLandInEitherOrder() {
    history.acknowledge(history.begin(7));
    History.Write second = history.begin(7);
    history.acknowledge(history.begin(7));
    history.acknowledge(second);

    assertThat(readNow(1)).isEqualTo(Result.STALE);
    assertThat(readNow(2)).isEqualTo(Result.OK);
    assertThat(readNow(3)).isEqualTo(Result.OK);
  }

  @Test
  void aWriteThatFailedMayStillLandAfterLaterOnes() {
    History.Write failed = history.begin(7);
    history.acknowledge(history.begin(7));
    history.acknowledge(history.begin(7));

    assertThat(readNow(failed.version())).isEqualTo(Result.OK);
  }

  @Test
  void aVersionThatWasNeverWrittenIsWrong() {
    history.acknowledge(history.begin(7));

    assertThat(readNow(0)).isEqualTo(Result.WRONG);
    assertThat(readNow(2)).isEqualTo(Result.WRONG);
  }

  private Result readNow(int version) {
    return history.judge(7, version, history.oldestAllowed(7));
  }
}
