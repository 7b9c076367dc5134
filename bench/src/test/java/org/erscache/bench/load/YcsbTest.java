package org.erscache.bench.load;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** YCSB's generators cannot be seeded, so each margin here is over ten standard deviations. */
class YcsbTest {
  private static final int DRAWS = 50_000;
  private static final int RECORDS = 1_000;

  @ParameterizedTest
  @CsvSource({"A,SET,0.5", "B,SET,0.05", "C,SET,0", "D,INSERT,0.05", "F,READ_MODIFY_WRITE,0.5"})
  void mixesOperationsAsYcsbDoes(Ycsb ycsb, Operation change, double share) {
    List<Operation> drawn =
        draw(ycsb.over(RECORDS), true).stream().map(Request::operation).toList();

    assertThat(drawn).allMatch(operation -> operation == change || operation == Operation.GET);
    assertThat((double) Collections.frequency(drawn, change) / DRAWS)
        .isCloseTo(share, within(0.025));
  }

  @Test
  void favoursAFewOfTheLoadedKeys() {
    var counts =
        draw(Ycsb.C.over(RECORDS), true).stream().collect(groupingBy(Request::key, counting()));

    assertThat(counts.keySet()).allMatch(key -> key >= 0 && key < RECORDS);
    assertThat(Collections.max(counts.values())).isGreaterThan(20 * DRAWS / RECORDS);
  }

  @Test
  void readsInsertedKeysOnlyOnceTheyAreWritten() {
    assertThat(reads(draw(Ycsb.D.over(RECORDS), false))).allMatch(key -> key < RECORDS);
    assertThat(reads(draw(Ycsb.D.over(RECORDS), true))).anyMatch(key -> key >= RECORDS);
  }

  private static List<Integer> reads(List<Request> requests) {
    return requests.stream().filter(r -> r.operation() == Operation.GET).map(Request::key).toList();
  }

  private static List<Request> draw(Workload workload, boolean finish) {
    return Stream.generate(
            () -> {
              Request request = workload.next();
              if (finish) {
                workload.finished(request, Result.OK);
              }
              return request;
            })
        .limit(DRAWS)
        .toList();
  }
}
