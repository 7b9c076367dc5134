package org.erscache.proxy.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.erscache.proxy.server.TestSettings.KIB;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Ports;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PipeliningTest extends MemoryCacheFixture {
  @Test
  void laterRequestsRunAtOnceButAreAnsweredInOrder() {
    Wire client = proxy.connect();
    var gate = cache.hold("slow");
    client.send("get slow\r\nset quick 0 0 1\r\nx\r\n");

    Eventually.holds("the set", () -> "x".equals(proxy.connect().get("quick")));
    gate.complete(null);
    client.expect("END", "STORED");
  }

  @Test
  void flushIsABarrier() {
    Wire client = proxy.connect();
    var gate = cache.hold("a");
    client.send("set a 0 0 1\r\nx\r\nflush_all\r\nset b 0 0 1\r\ny\r\nget a b\r\n");
    Eventually.holds("the first set", () -> cache.calls.contains("a"));
    gate.complete(null);

    client.expect("STORED", "OK", "STORED", "VALUE b 0 1", "y", "END");
    assertThat(cache.calls).startsWith("a", "flush", "b");
  }

  @Test
  void readThatWaitsForMemoryIsNotOvertakenAndHoldsUpNobody() {
    proxy.change(settings -> settings.connectionBytes = 64 * KIB);
    String large = "v".repeat(100 * KIB);
    Wire other = proxy.connect().set("a", large).set("b", large);
    var gate = cache.hold("slow");
    cache.calls.clear();
    Wire client = proxy.connect().send("get slow\r\nget b\r\nget a\r\ndelete a\r\n");
    Eventually.holds("the reads", () -> cache.calls.contains("a"));

    other.set("b", "new");
    gate.complete(null);

    client.expect("END", "VALUE b 0 3", "new", "END");
    client.expect("VALUE a 0 " + large.length(), large, "END", "DELETED");
  }

  @Test
  void repliesForOneKeyNeverGoBackInTime() {
    proxy.change(settings -> settings.connectionBytes = 64 * KIB);
    Wire other = proxy.connect().set("a", "v".repeat(100 * KIB));
    var slow = cache.hold("slow");
    var first = cache.hold("a");
    cache.calls.clear();
    // Held back in the cache, in this order: a read of the large value, a write, another read.
    Wire client = proxy.connect().send("get slow\r\nget a\r\n");
    Eventually.holds("the first read", () -> cache.calls.size() == 2);
    other.send("set a 0 0 1\r\n2\r\n");
    Eventually.holds("the write", () -> cache.calls.size() == 3);
    client.send("get a\r\n");
    Eventually.holds("the second read", () -> cache.calls.size() == 4);
    first.complete(null);
    other.expect("STORED").set("a", "3");
    slow.complete(null);

    client.expect("END", "VALUE a 0 1", "3", "END", "VALUE a 0 1", "3", "END");
  }

  @Test
  void aReadThatWinsARecacheTokenDoesNotOvertakeAnEarlierOne() {
    proxy.change(settings -> settings.connectionBytes = 64 * KIB);
    Wire other = proxy.connect().set("a", "v".repeat(100 * KIB));
    assertThat(other.ask("md a I")).isEqualTo("HD");
    var slow = cache.hold("slow");
    cache.calls.clear();
    // The get must wait for memory and then read again, which a read that has won cannot do.
    Wire client = proxy.connect().send("get slow\r\nget a\r\nmg a s\r\n");
    Eventually.holds("the get", () -> cache.calls.contains("a"));
    // Two round trips on the key, by which a claim that had started would be over.
    IntStream.range(0, 2).forEach(trip -> assertThat(other.ask("me a")).startsWith("ME a"));
    other.set("a", "new");
    slow.complete(null);

    client.expect("END", "VALUE a 0 3", "new", "END", "HD s3");
  }

  @Test
  void incrementsOfAKnownCounterRunSideBySideAndInOrder() {
    Wire client = proxy.connect().set("n", "0").send("incr n 1\r\n").expect("1");
    var gate = cache.hold("n");
    cache.calls.clear();

    client.send("incr n 5\r\ndecr n 9\r\nincr n 2\r\nget n\r\n");
    Eventually.holds("all three to have started", () -> cache.calls.size() == 3);
    gate.complete(null);

    client.expect("6", "0", "2", "VALUE n 0 1", "2", "END");
  }

  @Test
  void incrementsOfALargeValueWaitForMemoryInTurn() {
    proxy.change(settings -> settings.connectionBytes = 256 * KIB);
    String large = "x".repeat(100 * KIB);
    Wire client = proxy.connect().set("n", "0").send("incr n 1\r\n").expect("1");
    var gate = cache.hold("n");

    client.send(
        "set n 0 0 " + large.length() + "\r\n" + large + "\r\n" + "incr n 1\r\n".repeat(10));
    gate.complete(null);

    client.expect("STORED");
    for (int i = 0; i < 10; i++) {
      assertThat(client.line()).contains("non-numeric");
    }
  }

  @Test
  void anIncrementThatWasOvertakenFailsRatherThanRunOutOfOrder() {
    proxy.change(settings -> settings.connectionBytes = 64 * KIB);
    Wire client = proxy.connect().set("n", "0").send("incr n 1\r\n").expect("1");
    proxy.connect().set("n", "7" + " ".repeat(100 * KIB));
    var slow = cache.hold("slow");
    var gate = cache.hold("n");
    cache.calls.clear();

    client.send("get slow\r\nincr n 1\r\nincr n 10\r\n");
    Eventually.holds("both increments to have started", () -> cache.calls.size() == 3);
    gate.complete(null);
    assertThat(proxy.connect().get("n")).startsWith("7 ");
    slow.complete(null);

    assertThat(client.expect("END").line()).startsWith("SERVER_ERROR out of memory");
    client.expect("17");
  }

  @Test
  void failedKeyIsAnErrorAloneAndAMissAmongOthers() {
    Wire client = proxy.connect().set("a", "x");
    cache.broken.add("bad");

    client.send("get bad\r\nget bad a bad\r\nmg bad q\r\nset bad 0 0 1 noreply\r\nx\r\nmn\r\n");

    String error = "SERVER_ERROR servers are  down";
    client.expect(error, "VALUE a 0 1", "x", "END", error, "MN");
    assertThat(proxy.requests("get", "error")).isEqualTo(4);
    assertThat(proxy.requests("set", "error")).isEqualTo(1);
  }

  @Test
  void failedKeyIsAMissInABinaryMultiget() {
    cache.broken.add("bad");
    Wire client = proxy.connect();

    client.send(
        BinaryPacket.request(BinaryPacket.GETKQ, "bad", "")
            + BinaryPacket.request(BinaryPacket.GET, "bad", ""));

    assertThat(BinaryPacket.read(client))
        .extracting(BinaryPacket::opcode, BinaryPacket::status)
        .containsExactly(BinaryPacket.GET, 0x86);
  }

  @Test
  void malformedPacketIsAnsweredAndEndsTheConnection() {
    for (String packet :
        List.of(
            BinaryPacket.request(BinaryPacket.GET, "", ""),
            BinaryPacket.request(BinaryPacket.GET, "k".repeat(251), ""),
            BinaryPacket.request(BinaryPacket.SET, 0, 0, "", "key", "value"))) {
      Wire client = proxy.connect().send(packet);

      assertThat(BinaryPacket.read(client).value()).isEqualTo("Invalid arguments");
      assertThat(client.ends()).isTrue();
    }
  }

  @Test
  void servesEverythingSentBeforeTheClientClosed() {
    var gate = cache.hold("k");
    Wire client = proxy.connect().send("set k 0 0 1 noreply\r\n0\r\n");
    client.send("incr k 1 noreply\r\n".repeat(2000) + "get k\r\nget unfinis").finish();
    gate.complete(null);

    assertThat(client.expect("VALUE k 0 4", "2000", "END").ends()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 20_000})
  void sendsLongRepliesToAClientThatHasClosedItsSendingHalf(int backlog) {
    String value = "v".repeat(20_000 * KIB);
    Wire client = proxy.connect().set("a", value);
    var gate = cache.hold("a");
    client.send("get a\r\n" + "mn\r\n".repeat(backlog)).finish();
    // Two round trips on each event loop, by which the end of input has been seen.
    IntStream.range(0, 2).forEach(loop -> proxy.connect().set("b", "x").set("b", "y"));
    gate.complete(null);

    client.expect("VALUE a 0 " + value.length()).skip(value.length());
    assertThat(client.expect("", "END").read(1 << 20)).isEqualTo("MN\r\n".repeat(backlog));
  }

  @Test
  void quitComesAfterTheRepliesAndBeforeWhatFollows() {
    Wire client = proxy.connect().send("set a 0 0 1\r\nx\r\nquit\r\ndelete a\r\n");

    assertThat(client.expect("STORED").ends()).isTrue();
    assertThat(proxy.connect().get("a")).isEqualTo("x");
  }

  @Test
  void clientThatVanishesLeavesNothingBehind() {
    proxy.connect().set("a", "v".repeat(100 * KIB));
    var gate = cache.hold("a");
    cache.calls.clear();
    proxy.connect().send("get a a a\r\nset b 0 0 100000\r\nhalf").close();
    Eventually.holds("the reads", () -> cache.calls.size() == 3);
    gate.complete(null);

    Eventually.holds("the memory", () -> proxy.bytesInFlight() == 0);
  }

  @Test
  void closingAnswersTheRequestsInFlight() {
    Wire idle = proxy.connect().set("a", "x");
    var gate = cache.hold("a");
    Wire busy = proxy.connect().send("get a\r\nset b 0 0 2\r\ny");
    Eventually.holds("the read", () -> cache.calls.size() == 2);

    var closing = CompletableFuture.runAsync(proxy.server::close);
    assertThat(idle.ends()).isTrue();
    assertThat(Ports.listening(proxy.address().port())).isFalse();
    gate.complete(null);

    assertThat(busy.send("z\r\n").expect("VALUE a 0 1", "x", "END", "STORED").ends()).isTrue();
    closing.join();
  }

  @Test
  void namesAnAddressThatIsTaken() {
    var taken = new ServerSettings(proxy.address(), Limits.DEFAULT, null, List.of(), "1");

    assertThatIOException()
        .isThrownBy(() -> CacheServer.start(taken, cache, transport, new SimpleMeterRegistry()))
        .withMessage("cannot listen on " + proxy.address() + ": Address already in use");
  }
}
