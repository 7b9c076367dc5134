package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import org.junit.jupiter.api.Test;

class ViewTest {
  private final ClusterState first = States.first("copies-2", "a", "b", "c", "d");

  private final ClusterState removing =
      Draft.edit(first, 0, 0, draft -> Membership.remove(draft, "d", member -> true));

  private final ClusterState removed =
      Draft.edit(
          removing,
          0,
          0,
          draft ->
              JobBook.advance(
                  draft, removing.lastJobId(), Partitions.ALL, Set.of(), Progress.NONE, null));

  @Test
  void anOlderPlacementCountsUntilItIsRetired() {
    var view = new View(removing);

    assertThat(view.rankingsStillIn(view)).containsExactly(first.ranking(), removing.ranking());
    assertThat(view.rankingsStillIn(new View(removed))).containsExactly(removing.ranking());
  }

  @Test
  void aViewKeepsItsNewestPlacement() {
    assertThat(new View(first).rankingsStillIn(new View(removed))).containsExactly(first.ranking());
  }
}
