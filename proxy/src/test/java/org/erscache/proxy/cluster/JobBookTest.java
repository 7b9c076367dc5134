package org.erscache.proxy.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Set;
import org.junit.jupiter.api.Test;

class JobBookTest {
  private final ClusterState olderCopy = States.first(null, "cache");

  private ClusterState withJob(Job.Kind kind, long atMillis) {
    return Draft.edit(olderCopy, atMillis, 0, draft -> JobBook.start(draft, kind, "", "a job"));
  }

  @Test
  void aScrubNamesTheServersThatItSkipped() {
    int server = olderCopy.members().get(0).id();

    assertThat(finishedScrub(Set.of(server)).detail())
        .startsWith("could not verify everything on cache;");
    assertThat(finishedScrub(Set.of()).detail()).isNull();
  }

  private Job finishedScrub(Set<Integer> skipped) {
    ClusterState started = withJob(Job.Kind.SCRUB, 1000);
    long id = started.lastJobId();
    ClusterState finished =
        Draft.edit(
            started,
            2000,
            0,
            draft -> JobBook.advance(draft, id, Partitions.ALL, skipped, Progress.NONE, null));
    return finished.job(id).orElseThrow();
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
