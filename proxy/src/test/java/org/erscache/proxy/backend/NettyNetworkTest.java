package org.erscache.proxy.backend;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.erscache.proxy.backend.Network.Listed;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Transport;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.MemcachedOptions;
import org.erscache.proxy.testing.ScriptedServer;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Listings, checks and statistics, against the memcached on the PATH and the replies of others. */
class NettyNetworkTest implements Link.Observer {
  private static final String NEWEST = "VERSION 1.6.45\r\n";
  private static final String ITEM = "key=a exp=-1 la=1 cas=2 fetch=no cls=1 size=63 flags=0 \n";

  private final Transport transport = new Transport("network", 1);
  private final NettyLoop loop = new NettyLoop(transport.loops().get(0));
  private final NettyNetwork network =
      new NettyNetwork(Duration.ofSeconds(30), null, null, Runnable::run, Runnable::run);
  private final List<String> listed = new CopyOnWriteArrayList<>();
  private final AtomicInteger wipes = new AtomicInteger();
  private final AtomicInteger heartbeatsDue = new AtomicInteger();
  private volatile boolean watching = true;

  @AfterEach
  void stop() {
    transport.close();
  }

  @Override
  public void wiped() {
    wipes.incrementAndGet();
  }

  @Override
  public boolean watchesForWipes() {
    heartbeatsDue.incrementAndGet();
    return watching;
  }

  @Override
  public void refused(Address address, String reason) {}

  private Listed list(Address server) {
    return loop.call(() -> network.list(loop, server, (name, size) -> listed.add(name))).join();
  }

  private Optional<ServerDefect> inspect(Address server) {
    return loop.call(() -> network.inspect(loop, server)).join();
  }

  @Test
  void leavesTheSignOfAWipeUntilItsObserverCanActOnIt() {
    watching = false;
    try (var server = new Memcached();
        var wire = new Wire(server.address())) {
      Link link = loop.call(() -> Futures.ready(network.link(loop, server.address(), this))).join();
      Eventually.holds("the link", () -> link.life() != Link.DOWN);
      assertThat(wire.ask("flush_all")).isEqualTo("OK");
      int before = heartbeatsDue.get();
      Eventually.holds("two heartbeats to be due", () -> heartbeatsDue.get() >= before + 2);
      assertThat(wire.get("erscache.life.1")).isNull();

      watching = true;
      Eventually.holds("the report of the wipe", () -> wipes.get() == 1);
    }
  }

  @Test
  void listsEveryItemOfARealServerThatPassesItsCheck() {
    try (var server = new Memcached();
        var wire = new Wire(server.address())) {
      assertThat(inspect(server.address())).isEmpty();
      List<String> names = IntStream.range(0, 500).mapToObj(i -> "item." + i).toList();
      names.forEach(name -> wire.set(name, "x"));

      Eventually.holds("a whole listing", () -> list(server.address()) == Listed.WHOLE);

      assertThat(listed).containsExactlyInAnyOrderElementsOf(names);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "OK\r\n"})
  void readsAListingWithOrWithoutItsOpeningLine(String opening) throws IOException {
    try (var whole =
            new ScriptedServer(
                Map.of("version", NEWEST, "lru_crawler", opening + ITEM + "END\r\n"));
        var locked =
            new ScriptedServer(
                Map.of(
                    "version",
                    NEWEST,
                    "lru_crawler",
                    opening + "ERROR locked try again later\r\n"))) {
      assertThat(list(whole.address())).isEqualTo(Listed.WHOLE);
      assertThat(list(locked.address())).isEqualTo(Listed.BUSY);
      assertThat(listed).containsExactly("a");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "-X, UNLISTABLE, without -X",
    "-o no_lru_crawler, UNLISTABLE, LRU crawler",
    "-C, UNUSABLE, without -C"
  })
  void namesTheOptionThatIsWrong(String options, ServerDefect.Kind kind, String remedy) {
    try (var server = new Memcached(options.split(" ", -1))) {
      ServerDefect defect = inspect(server.address()).orElseThrow();

      assertThat(defect.kind()).isEqualTo(kind);
      assertThat(defect.reason()).contains(remedy);
    }
  }

  @Test
  void noticesAnItemLimitThatIsTooSmallForFragments() {
    try (var server = new Memcached(MemcachedOptions.itemLimit(128))) {
      ServerDefect defect = inspect(server.address()).orElseThrow();

      assertThat(defect.kind()).isEqualTo(ServerDefect.Kind.SMALL_ITEM_LIMIT);
      assertThat(defect.reason()).contains("without -I");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.4.39", "1.5.22", "1.6.9", "1.6.12", "1.6.12 Ubuntu"})
  void sendsNothingMoreToAServerThatIsTooOld(String version) throws IOException {
    try (var server = new ScriptedServer(Map.of("version", "VERSION " + version + "\r\n"))) {
      Link link =
          loop.call(() -> completedFuture(network.link(loop, server.address(), this))).join();
      Eventually.holds(
          "the link's defect",
          () -> loop.call(() -> completedFuture(link.defect())).join().isPresent());

      assertThat(inspect(server.address()).orElseThrow().reason()).contains("1.6.13 or later");
      assertThat(server.commands()).containsOnly("version");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.6.13", "1.6.100", "1.10.0", "2.0.0", "vendor-7"})
  void judgesAServerThatHidesItsSettingsByATrialListing(String version) throws IOException {
    String reply = "VERSION " + version + "\r\n";
    try (var listing = new ScriptedServer(Map.of("version", reply, "lru_crawler", "END\r\n"));
        var refusing = new ScriptedServer(Map.of("version", reply))) {
      assertThat(inspect(listing.address())).isEmpty();
      assertThat(inspect(refusing.address()).orElseThrow().kind())
          .isEqualTo(ServerDefect.Kind.UNLISTABLE);
    }
  }

  @Test
  void refusedStatisticsFailNoOtherRequest() {
    try (var server = new Memcached()) {
      Link link =
          loop.call(() -> completedFuture(network.link(loop, server.address(), this))).join();
      Eventually.holds("the link", () -> link.life() != Link.DOWN);
      List<Request> requests =
          List.of(new Request.Stats("unknown"), new Request.Stats(""), Request.Get.bytes("absent"));

      List<Reply> replies =
          loop.call(() -> Futures.each(requests, request -> link.send(link.life(), request)))
              .join();

      assertThat(replies)
          .extracting(Reply::status)
          .containsExactly(Reply.Status.FAILED, Reply.Status.OK, Reply.Status.MISS);
    }
  }

  @Test
  void memcachedsOwnProxyIsUnfitAlthoughItLists() throws IOException {
    var replies =
        Map.of(
            "version",
            NEWEST,
            "stats",
            "STAT proxy_enabled yes\r\nEND\r\n",
            "lru_crawler",
            "OK\r\nEND\r\n");
    try (var server = new ScriptedServer(replies)) {
      assertThat(inspect(server.address()).orElseThrow().reason()).contains("runs as a proxy");
    }
  }

  @Test
  void aListingThatFailsToStartIsNoVerdictOnTheServer() throws IOException {
    var replies = Map.of("version", NEWEST, "lru_crawler", "ERROR an unknown error happened\r\n");
    try (var server = new ScriptedServer(replies)) {
      assertThatThrownBy(() -> inspect(server.address())).hasMessageContaining("could not start");
    }
  }
}
