package org.erscache.proxy.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.server.TestSettings.KIB;

import java.io.IOException;
import java.net.Socket;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Wire;
import org.junit.jupiter.api.Test;

/** When the first keys of a multiget wait for the rest, so as to leave in one write. */
class MultigetReplyTest extends MemoryCacheFixture {
  @Test
  void smallValuesWaitForTheLastKey() throws IOException {
    proxy.connect().set("a", "x");
    var gate = cache.hold("slow");
    cache.calls.clear();
    try (var socket = new Socket(proxy.address().host(), proxy.address().port());
        var client = new Wire(socket)) {
      client.send("get a slow\r\n");
      Eventually.holds("both reads", () -> cache.calls.size() == 2);
      assertThat(proxy.connect().get("a")).isEqualTo("x");
      transport.loops().forEach(loop -> loop.submit(() -> {}).syncUninterruptibly());
      assertThat(socket.getInputStream().available()).isZero();

      gate.complete(null);
      client.expect("VALUE a 0 1", "x", "END");
    }
  }

  @Test
  void aFinishedGetDoesNotWaitForTheNext() {
    Wire client = proxy.connect().set("a", "x").set("b", "y");
    var first = cache.hold("a");
    var gate = cache.hold("slow");
    cache.calls.clear();
    client.send("get a\r\nget b slow\r\n");
    Eventually.holds("all three reads", () -> cache.calls.size() == 3);
    assertThat(proxy.connect().get("b")).isEqualTo("y");

    first.complete(null);
    client.expect("VALUE a 0 1", "x", "END");
    gate.complete(null);
    client.expect("VALUE b 0 1", "y", "END");
  }

  @Test
  void aLargeValueDoesNotWait() {
    String large = "v".repeat(20 * KIB);
    Wire client = proxy.connect().set("a", large);
    var gate = cache.hold("slow");

    client.send("get a slow\r\n").expect("VALUE a 0 " + large.length(), large);
    gate.complete(null);
    client.expect("END");
  }

  @Test
  void manyKeysDoNotWait() {
    Wire client = proxy.connect().set("a", "x");
    var gate = cache.hold("slow");

    client.send("get a" + " absent".repeat(200) + " slow\r\n").expect("VALUE a 0 1", "x");
    gate.complete(null);
    client.expect("END");
  }

  @Test
  void nothingWaitsForAKeyThatNeedsTheMemoryOfEarlierOnes() {
    proxy.change(settings -> settings.connectionBytes = 64 * KIB);
    String large = "v".repeat(100 * KIB);
    Wire client = proxy.connect().set("a", "x").set("b", large);

    client.send("get a b\r\n");
    client.expect("VALUE a 0 1", "x", "VALUE b 0 " + large.length(), large, "END");
  }
}
