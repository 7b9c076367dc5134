package org.erscache.proxy.engine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URLDecoder;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import org.erscache.proxy.cluster.WarmSource;
import org.erscache.proxy.control.WarmUpReport.State;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A warm-up from real servers, which their clients hash themselves. */
class WarmUpTest {
  @AutoClose private final TestCluster cluster = new TestCluster(3, "rs-2-1");
  private final Memcached first = cluster.newServer();
  private final Memcached second = cluster.newServer();
  @AutoClose private final Wire old = new Wire(first.address());
  @AutoClose private final Wire other = new Wire(second.address());
  @AutoClose private Wire client;

  @Test
  void everyCommandSeesTheOldValueAndEveryChangeDeletesItThere() {
    List<String> changed =
        List.of("set", "incr", "add", "replace", "append", "touch", "gat", "delete", "cas", "ma");
    changed.forEach(key -> old.set(key, "41"));
    old.send("set read 4294967295 900 1\r\nr\r\n").expect("STORED");
    String large = "x".repeat(700_000);
    other.set("large", large).set("empty", "");
    start(1, first, second);

    assertThat(client.ask("mg read f t s")).matches("HD f4294967295 t(8..|900) s1");
    assertThat(client.get("large")).isEqualTo(large);
    assertThat(client.get("empty")).isEmpty();
    assertThat(client.ask("mg large t")).isEqualTo("HD t-1");
    assertThat(client.get("absent")).isNull();
    assertThat(cluster.status().warmUp().recentHits()).isEqualTo(4);
    assertThat(cluster.status().warmUp().oldPoolShare()).isEqualTo(0.75);

    client.set("set", "new");
    assertThat(client.ask("incr incr 1")).isEqualTo("42");
    assertThat(client.ask("add add 0 0 1\r\nx")).isEqualTo("NOT_STORED");
    assertThat(client.ask("replace replace 0 0 1\r\nx")).isEqualTo("STORED");
    assertThat(client.ask("append append 0 0 1\r\nx")).isEqualTo("STORED");
    assertThat(client.ask("touch touch 100")).isEqualTo("TOUCHED");
    client.send("gat 100 gat\r\n").expect("VALUE gat 0 2", "41", "END");
    assertThat(client.ask("delete delete")).isEqualTo("DELETED");
    assertThat(client.ask("cas cas 0 0 1 1\r\nx")).isEqualTo("EXISTS");
    client.send("ma ma v\r\n").expect("VA 2", "42");

    assertThat(changed)
        .map(client::get)
        .containsExactly("new", "42", "41", "x", "41x", "41", "41", null, "41", "42");
    assertThat(changed).map(old::get).containsOnlyNulls();
    assertThat(old.get("read")).isEqualTo("r");
  }

  @Test
  void keepsTheOrderOfPipelinedCommandsAndCountsConcurrentOnesOnce() {
    for (int i = 0; i < 50; i++) {
      old.set("n" + i, "10").set("k" + i, "a");
    }
    start(1, first, second);

    try (var rival = new Wire(cluster.address())) {
      for (int i = 0; i < 50; i++) {
        client.send(
            "get K\r\nset K 0 0 1\r\nb\r\nadd K 0 0 1\r\nc\r\nget K\r\ndelete K\r\nget K\r\n"
                .replace("K", "k" + i));
        client.send("incr n" + i + " 1\r\n");
        String rivals = rival.ask("incr n" + i + " 1");
        String header = "VALUE k" + i + " 0 1";
        client.expect(
            header, "a", "END", "STORED", "NOT_STORED", header, "b", "END", "DELETED", "END");
        assertThat(List.of(client.line(), rivals)).containsExactlyInAnyOrder("11", "12");
      }
    }
  }

  @Test
  void leavesBehindWhatItCannotTrust() {
    old.set("same", "1").set("differs", "1").set("invalidated", "1");
    other.set("same", "1").set("differs", "2");
    assertThat(old.ask("md invalidated I")).isEqualTo("HD");
    start(1, first, second);

    assertThat(client.get("same")).isEqualTo("1");
    assertThat(client.get("differs")).isNull();
    assertThat(client.get("invalidated")).isNull();
    assertThat(client.ask("delete differs")).isEqualTo("NOT_FOUND");
    assertThat(Stream.of(old, other).map(wire -> wire.get("differs"))).containsOnlyNulls();
  }

  @Test
  void neverLetsAKeyBecomeACommand() {
    List<String> keys = List.of("a b", "a\r\nflush_all", "a\0b", "\u0010\u00ff\t", "a noreply");
    keys.forEach(key -> assertThat(old.ask("ms " + base64(key) + " 1 b\r\nv")).isEqualTo("HD"));
    old.set("a", "bystander");
    start(1, first, second);

    for (String key : keys) {
      client.send("mg " + base64(key) + " b v\r\n").expect("VA 1", "v");
      assertThat(client.ask("md " + base64(key) + " b")).isEqualTo("HD");
      assertThat(old.ask("mg " + base64(key) + " b")).isEqualTo("EN");
    }
    assertThat(old.get("a")).isEqualTo("bystander");
    assertThat(state()).isEqualTo(State.RUNNING);
  }

  @Test
  void keepsClientsAwayFromItsOwnItemsOnTheSameServers() {
    Memcached shared = cluster.servers().get(0);
    try (var direct = new Wire(shared.address())) {
      direct.set("old", "value");
      start(1, shared);
      client.set("coded", "x".repeat(50_000));
      List<String> own =
          shared.ask("lru_crawler metadump hash", "END").stream()
              .map(
                  line ->
                      URLDecoder.decode(
                          line.substring("key=".length(), line.indexOf(' ')), ISO_8859_1))
              .filter(name -> !name.equals("old"))
              .toList();
      assertThat(own)
          .anyMatch(name -> name.startsWith(cluster.status().cluster()))
          .contains("erscache.state");

      for (String name : own) {
        assertThat(client.get(name)).isNull();
        assertThat(client.ask("delete " + name)).isEqualTo("NOT_FOUND");
      }
      assertThat(direct.stats("stats")).containsEntry("delete_hits", "0");
      assertThat(client.get("old")).isEqualTo("value");
    }
  }

  @Test
  void endsForGoodWhenADeleteKeepsFailing() {
    old.set("changed", "old").set("unread", "old");
    start(1, first, second);
    second.kill();

    assertThat(client.get("unread")).isNull();
    assertThat(state()).isEqualTo(State.RUNNING);
    client.set("changed", "new");
    assertThat(cluster.status().warmUp().detail())
        .contains(second.address().toString(), "flush the old pool");

    second.start();
    cluster.stopProxy();
    start(1, first, second);
    assertThat(state()).isEqualTo(State.ENDED);
    assertThat(client.get("unread")).isNull();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void doesNotStartAgainInAClusterThatReplacesALostOne(boolean setFromTheStart) {
    old.set("key", "old");
    start(1, first);
    reload(null);
    client.set("key", "new");

    cluster.stopProxy();
    cluster.eraseFolder();
    for (Memcached server : cluster.servers().subList(0, 2)) {
      server.kill();
      server.start();
    }
    cluster.warmingFrom(setFromTheStart ? source(1, first) : null).start();
    reload(source(1, first));
    client.close();
    client = new Wire(cluster.address());
    assertThat(state()).isEqualTo(State.ENDED);
    assertThat(client.get("key")).isNull();
  }

  @Test
  void startsAgainOnlyForAHigherAttemptWhichEmptiesTheCache() {
    old.set("key", "old");
    start(1, first);
    assertThatThrownBy(() -> reload(source(1, first, second)))
        .hasMessageContaining("warm-from cannot change");
    assertThat(client.ask("flush_all")).isEqualTo("OK");
    assertThat(client.get("key")).isNull();
    client.set("key", "new");

    reload(null);
    reload(source(1, first));
    assertThat(state()).isEqualTo(State.ENDED);

    reload(source(2, first));
    assertThat(client.get("key")).isEqualTo("old");
    reload(null);
    assertThat(cluster.status().warmUp().detail()).contains("warm-from was removed");
  }

  private void start(int attempt, Memcached... pool) {
    cluster.warmingFrom(source(attempt, pool)).start();
    if (client != null) {
      client.close();
    }
    client = new Wire(cluster.address());
    Eventually.holds("the warm-up to be adopted", () -> state() != State.STARTING);
  }

  private void reload(WarmSource source) {
    cluster.engine().reload(cluster.warmingFrom(source).settings()).join();
  }

  private State state() {
    return cluster.status().warmUp().state();
  }

  private static WarmSource source(int attempt, Memcached... pool) {
    return new WarmSource(Stream.of(pool).map(Memcached::address).toList(), attempt);
  }

  private static String base64(String key) {
    return Base64.getEncoder().encodeToString(key.getBytes(ISO_8859_1));
  }
}
