package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class SuspensionRulesTest {
  private static final ClusterState FIRST = States.first("rs-2-1", "a", "b", "c");
  private static final Member SERVER = FIRST.members().get(0);
  private static final Member OTHER = FIRST.members().get(1);
  private static final ClusterState SUSPENDED =
      edit(FIRST, draft -> SuspensionRules.suspend(draft, SERVER, 0b011));

  @Test
  void theFirstSuspensionKeepsTheEpochAndRaisesTheFormat() {
    byte[] stored = StateFormat.encode(SUSPENDED);

    assertThat(serverIn(SUSPENDED).epoch()).isEqualTo(SERVER.epoch());
    assertThat(new String(StateFormat.encode(FIRST), UTF_8)).doesNotContain("suspen");
    assertThat(new String(stored, UTF_8))
        .startsWith("erscache-state 2 ")
        .contains("\"suspension\":{\"partitions\":3,\"updatedIn\":2}");
    assertThat(StateFormat.decode(stored)).contains(SUSPENDED);
  }

  @Test
  void aMarkThatIsAlreadyThereIsSavedAgain() {
    ClusterState again = edit(SUSPENDED, draft -> SuspensionRules.suspend(draft, SERVER, 0b011));

    assertThat(again.number()).isGreaterThan(SUSPENDED.number());
  }

  @Test
  void aSuspendedServerCountsTowardTheLimit() {
    assertThatThrownBy(() -> edit(SUSPENDED, draft -> SuspensionRules.suspend(draft, OTHER, 1)))
        .hasMessageContaining("no more than 1");
    assertThatThrownBy(() -> edit(SUSPENDED, draft -> FenceRules.fence(draft, List.of(OTHER))))
        .hasMessageContaining("no more than 1");
  }

  @Test
  void theSuspensionEndsWhenEveryPartitionHasCaughtUp() {
    ClusterState half = edit(SUSPENDED, draft -> SuspensionRules.resume(draft, SERVER, 0b101));
    ClusterState whole = edit(half, draft -> SuspensionRules.resume(draft, SERVER, 0b010));

    assertThat(serverIn(half).suspendedPartitions()).isEqualTo(0b010);
    assertThat(serverIn(whole)).isEqualTo(SERVER);
  }

  @Test
  void aNewOwnerFencesAServerOnlyIfItIsSuspendedInItsPartitions() {
    assertThat(edit(SUSPENDED, draft -> SuspensionRules.fenceInherited(draft, 0b100)))
        .isEqualTo(SUSPENDED);

    Member fenced =
        serverIn(edit(SUSPENDED, draft -> SuspensionRules.fenceInherited(draft, 0b110)));

    assertThat(fenced.epoch()).isGreaterThan(SERVER.epoch());
    assertThat(fenced.holdsHeads()).isFalse();
    assertThat(fenced.suspended()).isFalse();
  }

  private static ClusterState edit(ClusterState state, Consumer<Draft> change) {
    return Draft.edit(state, 0, 0, change);
  }

  private static Member serverIn(ClusterState state) {
    return state.members().get(0);
  }
}
