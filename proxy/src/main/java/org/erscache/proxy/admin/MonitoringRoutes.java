package org.erscache.proxy.admin;

import static io.netty.handler.codec.http.HttpResponseStatus.OK;
import static io.netty.handler.codec.http.HttpResponseStatus.SERVICE_UNAVAILABLE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.netty.handler.codec.http.FullHttpResponse;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.erscache.proxy.control.Operations;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.net.Transport;

/** What machines ask for: readiness, and metrics in Prometheus's text format. */
final class MonitoringRoutes implements AutoCloseable {
  private static final String PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8";

  /** Well inside Prometheus's default timeout, so that a stuck cluster still gets scraped. */
  private static final int STATUS_TIMEOUT_SECONDS = 3;

  private record Readiness(boolean ready, Status.Health health) {}

  private final Operations operations;
  private final PrometheusMeterRegistry registry;
  private final Executor loop;
  private final ClusterMetrics cluster;
  private final JvmGcMetrics gcMetrics = new JvmGcMetrics();

  MonitoringRoutes(Operations operations, PrometheusMeterRegistry registry, Executor loop) {
    this.operations = operations;
    this.registry = registry;
    this.loop = loop;
    this.cluster = new ClusterMetrics(registry);
    List.of(
            gcMetrics,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new FileDescriptorMetrics(),
            new UptimeMetrics())
        .forEach(binder -> binder.bindTo(registry));
    Gauge.builder("erscache.direct.memory.bytes", Transport::directBytes)
        .description("Memory outside the heap that is reserved for buffers")
        .register(registry);
  }

  List<Route> routes() {
    return List.of(
        Route.open("/health", call -> health()), Route.get("/metrics", call -> scrape()));
  }

  private CompletableFuture<FullHttpResponse> health() {
    return orEmptyIfLate(operations.status())
        .thenApplyAsync(
            status -> {
              Readiness readiness =
                  status
                      .map(known -> new Readiness(known.ready(), known.health()))
                      .orElse(new Readiness(false, Status.Health.DEGRADED));
              return HttpResponses.json(readiness.ready() ? OK : SERVICE_UNAVAILABLE, readiness);
            },
            loop);
  }

  private CompletableFuture<FullHttpResponse> scrape() {
    return orEmptyIfLate(operations.status())
        .thenCombineAsync(
            orEmptyIfLate(operations.jobs()),
            (status, jobs) -> {
              cluster.update(status.orElse(null), jobs.orElse(List.of()));
              return HttpResponses.of(OK, PROMETHEUS_TEXT, registry.scrape().getBytes(UTF_8));
            },
            loop);
  }

  /** The answer, or nothing if it fails or is late. */
  private static <T> CompletableFuture<Optional<T>> orEmptyIfLate(CompletableFuture<T> answer) {
    return answer
        .handle((value, failure) -> Optional.ofNullable(value))
        .completeOnTimeout(Optional.empty(), STATUS_TIMEOUT_SECONDS, TimeUnit.SECONDS);
  }

  @Override
  public void close() {
    gcMetrics.close();
    cluster.close();
  }
}
