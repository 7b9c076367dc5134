package org.erscache.proxy.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.Ports;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Values;
import org.junit.jupiter.api.Test;

class MembershipTest {
  @Test
  void aJoiningServerTakesItsShareAndLittleElseMoves() {
    try (var cluster = new TestCluster(8, "ers-4-2-6").start()) {
      var values = new Values(cluster).store("key", 400, 12_000);
      Memcached newcomer = cluster.newServer();
      var job =
          cluster.operations().addServer(new ServerSpec("newcomer", newcomer.address(), 1, null));
      values.verify();
      JobReport report = cluster.finish(job);

      double share = 1.5 * values.bytes() / 9;
      assertThat((double) report.bytesWritten()).isBetween(0.8 * share, 1.2 * share);
      assertThat(newcomer.stat("bytes")).isGreaterThan(report.bytesWritten());
      assertThat(cluster.status().health()).isEqualTo(Status.Health.OK);
      cluster.servers().subList(0, 2).forEach(Memcached::kill);
      values.verify();
    }
  }

  @Test
  void serversLeaveAliveOrDeadAndOneThatReturnsBringsNothingBack() {
    try (var cluster = new TestCluster(5, "rs-2-1").start()) {
      var values = new Values(cluster).store("key", 40);
      List<ServerSpec> specs = cluster.specs();
      var leaving = cluster.operations().removeServer(specs.get(0).name());
      values.store("key", 20);
      cluster.finish(leaving);
      cluster.servers().get(1).kill();
      cluster.awaitHealth(Status.Health.DEGRADED);
      cluster.finish(cluster.operations().removeServer(specs.get(1).name()));
      cluster.awaitHealthy();
      assertThat(cluster.status().servers()).hasSize(3);
      assertThatThrownBy(() -> cluster.operations().removeServer(specs.get(2).name()).join())
          .hasMessageContaining("rs-2-1 needs 3 servers and would have 2");

      cluster.stopProxy(); // Unchanged flags must not undo the removals.
      assertThat(cluster.start().status().servers()).hasSize(3);
      values.store("key", 40, 100, 50_000);
      cluster.finish(cluster.operations().addServer(specs.get(0)));
      cluster.servers().get(2).kill();
      values.verify();
    }
  }

  @Test
  void aReloadAppliesWhatChangedOrNothing() {
    try (var cluster = new TestCluster(3, "rs-2-1").start()) {
      var values = new Values(cluster).store("key", 20);
      ServerSpec first = cluster.specs().remove(0);
      assertThatThrownBy(() -> cluster.engine().reload(cluster.settings()).join())
          .hasMessageContaining("needs 3 servers");
      assertThat(cluster.operations().jobs().join()).isEmpty();

      cluster.specs().add(ServerSpec.of(cluster.newServer().address()));
      cluster.engine().reload(cluster.settings()).join();
      cluster.awaitHealthy();
      assertThat(cluster.status().servers())
          .extracting(Status.Server::name)
          .hasSize(3)
          .doesNotContain(first.name());
      cluster.servers().subList(0, 2).forEach(Memcached::kill);
      values.verify();
    }
  }

  @Test
  void refusesAServerThatIsAbsentOrAlreadyThere() {
    try (var cluster = new TestCluster(1, "copies-1").start()) {
      ServerSpec known = cluster.specs().get(0);
      assertThatThrownBy(() -> cluster.operations().addServer(known).join())
          .hasMessageContaining("already is a server");
      assertThatThrownBy(
              () ->
                  cluster
                      .operations()
                      .addServer(new ServerSpec("alias", known.address(), 1, null))
                      .join())
          .hasMessageContaining("is the same server as");
      var absent = ServerSpec.of(new Address("127.0.0.1", Ports.free()));
      assertThatThrownBy(() -> cluster.operations().addServer(absent).join())
          .hasMessageContaining("cannot reach");
    }
  }
}
