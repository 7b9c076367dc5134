package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;
import org.junit.jupiter.api.Test;

class CensusTest {
  private static final List<ServerSpec> SERVERS =
      IntStream.range(1, 9)
          .mapToObj(port -> ServerSpec.of(new Address("127.0.0.1", port)))
          .toList();
  private static final Wishes WISHES = Wishes.of(SERVERS, "ers-4-2-6", List.of());
  private static final ClusterState OLD = WISHES.found("cluster1", 0, Address::port, 0);
  private static final ClusterState NEW = Draft.edit(OLD, 0, 0, draft -> draft.flush(0));

  /** One letter for each server: Old state, New state, Empty, or silent. */
  private static Census.Verdict verdict(ClusterState own, String servers) {
    var copies = new HashMap<Address, Optional<ClusterState>>();
    for (int i = 0; i < servers.length(); i++) {
      char has = servers.charAt(i);
      if (has != '-') {
        copies.put(
            SERVERS.get(i).address(),
            Optional.ofNullable(has == 'O' ? OLD : has == 'N' ? NEW : null));
      }
    }
    return new Census(WISHES, Optional.ofNullable(own), copies)
        .verdict(() -> WISHES.found("cluster2", 0, Address::port, 0));
  }

  @Test
  void takesTheHighestStateThatAQuorumShows() {
    assertThat(verdict(null, "OOOON---")).isEqualTo(new Census.Resume(NEW, 5));
    assertThat(verdict(OLD, "NNNNNNEE")).isEqualTo(new Census.Resume(NEW, 5));
    assertThat(verdict(NEW, "OOEEE---")).isEqualTo(new Census.Resume(NEW, 5));
  }

  @Test
  void waitsWhileTheSilentServersCouldHaveALaterState() {
    assertThat(verdict(null, "OOOO----")).isInstanceOf(Census.Wait.class);
    assertThat(verdict(OLD, "OOOO----")).isInstanceOf(Census.Wait.class);
    assertThat(verdict(null, "OOOEEE--")).isInstanceOf(Census.Wait.class);
    assertThat(verdict(null, "EEEEE---")).isInstanceOf(Census.Wait.class);
  }

  @Test
  void foundsANewClusterOnlyWhenTheOldOneCannotComeBack() {
    assertThat(verdict(null, "EEEEEE--")).isInstanceOf(Census.Found.class);
    assertThat(verdict(null, "OOEEEEEE")).isInstanceOf(Census.Found.class);
  }
}
