package org.erscache.proxy.server;

import java.time.InstantSource;
import org.erscache.proxy.net.Transport;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.TestInstance;

/** One proxy for all tests of a class. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OnRealServers {
  private final Transport transport = new Transport("test", 2);
  final TestServer proxy =
      new TestServer(new MemoryCache(transport.loops().get(0), InstantSource.system()), transport);

  @AfterAll
  void stop() {
    try (transport) {
      proxy.close();
    }
  }
}
