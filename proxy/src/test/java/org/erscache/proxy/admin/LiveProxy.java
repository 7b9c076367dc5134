package org.erscache.proxy.admin;

import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.engine.Engine;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.server.CacheServer;
import org.erscache.proxy.server.Limits;
import org.erscache.proxy.server.ServerSettings;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.TestCluster;
import org.erscache.proxy.testing.Wire;

/** A whole proxy with its admin port, over real memcached servers. */
final class LiveProxy implements AutoCloseable {
  private static final Address ANY_PORT = new Address("127.0.0.1", 0);

  final TestCluster cluster;
  final Engine engine;
  final AdminServer admin;
  final Wire client;
  private final CacheServer front;

  LiveProxy(int servers, String scheme, String token) {
    var registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    var settings = new ServerSettings(ANY_PORT, Limits.DEFAULT, null, List.of(), "1.0.0");
    cluster = new TestCluster(servers, scheme);
    engine = Engine.start(cluster.settings(), cluster.transport(), registry);
    try {
      front = CacheServer.start(settings, engine.cache(), cluster.transport(), registry);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    admin = AdminServer.start(new AdminSettings(ANY_PORT, token), engine.operations(), registry);
    Eventually.holds("health", () -> status().health() == Status.Health.OK);
    client = new Wire(front.address());
  }

  Status status() {
    return engine.operations().status().join();
  }

  @Override
  public void close() {
    try (cluster;
        engine;
        front;
        admin) {
      client.close();
    }
  }
}
