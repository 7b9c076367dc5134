package org.erscache.proxy.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Consumer;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;
import org.junit.jupiter.api.Test;

class StateFormatTest {
  private static final ClusterState FIRST =
      Wishes.of(List.of(ServerSpec.of(new Address("127.0.0.1", 1))), null, List.of())
          .firstState("abcdefgh", 0, null, address -> 1, 0);

  private static ClusterState edit(ClusterState state, Consumer<Draft> change) {
    return Draft.edit(state, 0, 0, change);
  }

  @Test
  void aStateThatUsesNothingNewStaysInFormatOne() {
    assertThat(new String(StateFormat.encode(FIRST), UTF_8))
        .startsWith("erscache-state 1 ")
        .doesNotContain("upgraded", "packs");
  }

  @Test
  void theFirstPackRaisesTheFormat() {
    ClusterState packed = edit(FIRST, draft -> draft.allowPacks(new PackLayout(1, 128, 32)));

    byte[] stored = StateFormat.encode(packed);

    assertThat(new String(stored, UTF_8))
        .startsWith("erscache-state 2 ")
        .contains(
            "\"upgraded\":true,\"packs\":{\"levels\":1,\"slots\":128,\"fingerprintBits\":32}");
    assertThat(StateFormat.decode(stored)).contains(packed);
  }

  @Test
  void ofThePackLayoutOnlyTheLevelsChangeAndTheyOnlyRise() {
    ClusterState state = edit(FIRST, draft -> draft.allowPacks(new PackLayout(2, 128, 32)));

    assertThat(edit(state, draft -> draft.allowPacks(new PackLayout(1, 4, 8)))).isEqualTo(state);
    assertThat(edit(state, draft -> draft.allowPacks(new PackLayout(3, 4, 8))).packs())
        .isEqualTo(new PackLayout(3, 128, 32));
  }
}
