package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;
import org.junit.jupiter.api.Test;

class StartupQuorumTest {
  private static final List<ServerSpec> SERVERS =
      IntStream.range(1, 9)
          .mapToObj(port -> ServerSpec.of(new Address("127.0.0.1", port)))
          .toList();
  private static final Wishes WISHES = Wishes.of(SERVERS, "ers-4-2-6", List.of());
  private static final ClusterState OLD = WISHES.firstState("cluster1", 0, null, Address::port, 0);
  private static final ClusterState NEW = Draft.edit(OLD, 0, 0, draft -> draft.flush(0));

  /** One letter for each server: Old state, New state, Empty, or silent. */
  private static StartupQuorum.Decision decide(ClusterState local, String servers) {
    var copies = new HashMap<Address, Optional<ClusterState>>();
    for (int i = 0; i < servers.length(); i++) {
      char has = servers.charAt(i);
      if (has != '-') {
        copies.put(
            SERVERS.get(i).address(),
            Optional.ofNullable(has == 'O' ? OLD : has == 'N' ? NEW : null));
      }
    }
    return new StartupQuorum(WISHES, Optional.ofNullable(local), copies)
        .decide(() -> WISHES.firstState("cluster2", 0, null, Address::port, 0));
  }

  @Test
  void takesTheHighestStateThatAQuorumShows() {
    assertThat(decide(null, "OOOON---")).isEqualTo(new StartupQuorum.Resume(NEW, Quorum.READ));
    assertThat(decide(OLD, "NNNNNNEE")).isEqualTo(new StartupQuorum.Resume(NEW, Quorum.READ));
    assertThat(decide(NEW, "OOEEE---")).isEqualTo(new StartupQuorum.Resume(NEW, Quorum.RESUME));
  }

  @Test
  void waitsWhileTheSilentServersCouldHaveALaterState() {
    assertThat(decide(null, "OOOO----")).isInstanceOf(StartupQuorum.Wait.class);
    assertThat(decide(OLD, "OOOO----")).isInstanceOf(StartupQuorum.Wait.class);
    assertThat(decide(null, "OOOEEE--")).isInstanceOf(StartupQuorum.Wait.class);
    assertThat(decide(null, "EEEEE---")).isInstanceOf(StartupQuorum.Wait.class);
  }

  @Test
  void foundsANewClusterOnlyWhenTheOldOneCannotComeBack() {
    assertThat(decide(null, "EEEEEE--")).isInstanceOf(StartupQuorum.CreateNew.class);
    assertThat(decide(null, "OOEEEEEE")).isInstanceOf(StartupQuorum.CreateNew.class);
  }
}
