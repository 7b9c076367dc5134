package org.erscache.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.units.Size;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DriverTest {
  private final Keyspace keys = new Keyspace("key:", 20, Size.kib(20));
  private Rig rig;
  private List<Memcached> servers;
  private Load load;

  static List<Driver> drivers() {
    return List.of(new LeanDriver(), new XmemcachedDriver());
  }

  @BeforeEach
  void start() throws IOException {
    rig = new Rig();
    servers = Memcached.start(rig, 2);
    load = Load.closedLoop(List.of(servers.get(0).address()), 4);
  }

  @AfterEach
  void stop() {
    rig.close();
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void findsNoFaultInMemcachedUnderEveryWorkload(Driver driver) throws IOException {
    each(new LeanDriver(), Operation.SET, keys);
    for (Ycsb ycsb : Ycsb.values()) {
      var drawn = new AtomicInteger();
      Workload workload = ycsb.over(keys.keys()).until(() -> drawn.incrementAndGet() > 200);
      assertThat(driver.run(load, keys, workload, tally -> {}).count(Result.OK)).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void countsMissesApart(Driver driver) throws IOException {
    each(driver, Operation.SET, keys);
    driver.run(load, keys, Workload.each(Operation.DELETE, 5), tally -> {});
    Tally reads = each(driver, Operation.GET, keys);

    assertThat(reads.count(Result.MISS)).isEqualTo(5);
    assertThat(reads.count(Result.OK)).isEqualTo(15);
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void noticesAServerThatMissedTheLatestWrites(Driver driver) throws IOException {
    each(driver, Operation.SET, keys);
    Load elsewhere = Load.closedLoop(List.of(servers.get(1).address()), 4);
    driver.run(elsewhere, keys, Workload.each(Operation.SET, 3), tally -> {});

    assertThat(each(driver, Operation.GET, keys).count(Result.STALE)).isEqualTo(3);
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void noticesValuesThatSomebodyElseWrote(Driver driver) throws IOException {
    each(driver, Operation.SET, keys);
    each(driver, Operation.SET, new Keyspace("key:1", 2, keys.size()));
    each(driver, Operation.SET, new Keyspace("key:", 1, new Size(50)));

    assertThat(each(driver, Operation.GET, keys).count(Result.WRONG)).isEqualTo(3);
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void countsARefusalAsAnErrorAndKeepsItsCause(Driver driver) throws IOException {
    Tally tally = each(driver, Operation.SET, new Keyspace("big:", 1000, Size.mib(2)));

    assertThat(tally.count(Result.ERROR)).isBetween(1L, 4L);
    assertThat(tally.count(Result.OK)).isZero();
    assertThat(tally.firstError()).contains("too large");
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void accountsForEveryRequestOfAFixedRate(Driver driver) throws IOException {
    Load paced = load.at(500).lasting(Duration.ofMillis(200));
    Tally tally = driver.run(paced, keys, Workload.uniform(Operation.SET, 20), sofar -> {});

    assertThat(tally.count(Result.OK) + tally.unsentCount()).isEqualTo(100);
    assertThat(servers.get(0).stat("cmd_set")).isEqualTo(tally.count(Result.OK));
  }

  @ParameterizedTest
  @MethodSource("drivers")
  void namesAnEndpointThatIsDown(Driver driver) {
    servers.get(0).process().kill();

    assertThatIOException()
        .isThrownBy(() -> each(driver, Operation.GET, keys))
        .withMessageContaining("cannot connect to " + servers.get(0).address());
  }

  @Test
  void sharesLargeValuesAmongSeveralServers() throws IOException {
    load = Load.closedLoop(Memcached.addresses(servers), 4);
    var large = new Keyspace("large:", 10, new Size(1_000_000));
    each(new LeanDriver(), Operation.SET, large);

    assertThat(each(new LeanDriver(), Operation.GET, large).count(Result.OK)).isEqualTo(10);
    assertThat(servers.get(1).stat("curr_items")).isEqualTo(5);
  }

  private Tally each(Driver driver, Operation operation, Keyspace values) throws IOException {
    return driver.run(load, values, Workload.each(operation, values.keys()), tally -> {});
  }
}
