package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.erscache.proxy.control.JobReport.State;
import org.junit.jupiter.api.Test;

class RemnantTest {
  private ClusterState state =
      States.first(
          "rs-4-2", IntStream.range(0, 8).mapToObj(i -> "cache" + i).toArray(String[]::new));

  private long change(Consumer<Draft> change) {
    state = Draft.edit(state, 0, 0, change);
    return state.lastJobId();
  }

  private long set(String prefix, String scheme) {
    return change(draft -> Policies.set(draft, new Rule(prefix, scheme, false)));
  }

  private void finish(long job) {
    change(draft -> JobBook.advance(draft, job, Partitions.ALL, Set.of(), Progress.NONE, null));
  }

  @Test
  void removingAWeakerPolicyLeavesItsValuesUntilTheyAreConverted() {
    finish(set("a:", "copies-1"));
    assertThat(state.remnants()).isEmpty();

    long job = change(draft -> Policies.remove(draft, "a:"));
    assertThat(state.remnants())
        .extracting(Remnant::prefix, Remnant::tolerance)
        .containsExactly(tuple("a:", 0));
    finish(job);
    assertThat(state.remnants()).isEmpty();
  }

  @Test
  void anEarlierJobDoesNotVouchForALaterRaise() {
    long earlier = set("", "rs-4-3");
    long later = set("", "rs-4-4");
    finish(earlier);
    assertThat(state.remnants()).extracting(Remnant::tolerance).containsExactly(2);
    finish(later);
    assertThat(state.remnants()).isEmpty();
  }

  @Test
  void cancelledTransitionsCannotGrowTheStateWithoutEnd() {
    for (int i = 0; i < 300; i++) {
      String prefix = i + ":";
      finish(set(prefix, "rs-4-1"));
      long job = change(draft -> Policies.remove(draft, prefix));
      change(draft -> JobBook.move(draft, job, State.CANCELLED));
    }
    assertThat(state.remnants())
        .hasSizeLessThan(256)
        .extracting(Remnant::prefix, Remnant::tolerance)
        .contains(tuple("", 1));
  }
}
