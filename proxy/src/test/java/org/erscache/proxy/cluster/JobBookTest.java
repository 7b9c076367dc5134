package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;
import org.junit.jupiter.api.Test;

class JobBookTest {
  private final ClusterState olderCopy =
      Wishes.of(List.of(new ServerSpec("cache", new Address("cache", 1), 1, null)), null, List.of())
          .firstState("id", 0, null, Address::port, 0);

  private ClusterState withJob(Job.Kind kind, long atMillis) {
    return Draft.edit(olderCopy, atMillis, 0, draft -> JobBook.start(draft, kind, "", "a job"));
  }

  @Test
  void aJobOfALostStateIsNotTheOneThatGetsItsId() {
    Job.Charter lost = withJob(Job.Kind.COLLECT, 1000).jobs().get(0).charter();
    ClusterState recovered = withJob(Job.Kind.REPAIR, 2000);
    Job.Charter later = recovered.jobs().get(0).charter();
    var draft = new Draft(recovered, 3000, 0);

    assertThat(later.id()).isEqualTo(lost.id());
    assertThat(JobBook.has(draft, later)).isTrue();
    assertThat(JobBook.has(draft, lost)).isFalse();
  }
}
