package org.erscache.proxy.engine;

import io.micrometer.core.instrument.MeterRegistry;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.erscache.codec.Kernel;
import org.erscache.proxy.agent.Crew;
import org.erscache.proxy.backend.NettyNetwork;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Ledger;
import org.erscache.proxy.control.Operations;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.jobs.DiskSpool;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.mesh.Trust;
import org.erscache.proxy.net.Transport;
import org.erscache.proxy.store.Agents;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The storage engine on real loops, servers and disk. */
public final class Engine implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Engine.class);
  private static final Duration STOP_LIMIT = Duration.ofSeconds(20);

  /** A hint takes under 100 bytes, so hints never take more than a tenth of the heap. */
  private static final int HEAP_BYTES_PER_HINT = 1024;

  private final ExecutorService stateWriter = Executors.newSingleThreadExecutor(daemon("state"));
  private final ExecutorService lister = Executors.newSingleThreadExecutor(daemon("listing"));

  /** Name lookups, of which each link has one at a time, and the warming of plans. */
  private final ExecutorService background = Executors.newCachedThreadPool(daemon("background"));

  private final Closeable folder;
  private final Core core;

  /**
   * Starts looking for the cluster, without waiting for its servers.
   *
   * @throws Refusal if the settings could never work
   */
  public static Engine start(EngineSettings settings, Transport transport, MeterRegistry registry) {
    settings.wishes(); // Refuses bad ones before the folder is touched.
    return new Engine(
        settings,
        writer -> StateLocation.standalone(settings.stateFolder(), writer),
        transport,
        registry);
  }

  /** As {@link #start}, for one of several proxies, which has no use for the state folder. */
  public static Engine startShared(
      EngineSettings settings,
      Function<Cluster, Ledger> ledger,
      Transport transport,
      MeterRegistry registry) {
    settings.wishes();
    return new Engine(settings, writer -> StateLocation.shared(ledger), transport, registry);
  }

  private Engine(
      EngineSettings settings,
      Function<Executor, StateLocation> locations,
      Transport transport,
      MeterRegistry registry) {
    StateLocation location = locations.apply(stateWriter);
    var environment =
        new Environment(
            transport.loops().stream().<Loop>map(NettyLoop::new).toList(),
            new NettyNetwork(
                settings.serverTimeout(),
                settings.serverTls(),
                settings.serverCredentials(),
                background,
                lister),
            location.ledger(),
            () -> new DiskSpool(location.listings(), lister),
            background,
            kernel(),
            agents(settings.clusterTrust(), transport));
    this.folder = location.folder();
    this.core = Core.start(settings, environment, registry);
    core.cluster()
        .hintLimit(
            (int)
                Math.min(
                    Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_BYTES_PER_HINT));
  }

  public Cache cache() {
    return core.cache();
  }

  public Operations operations() {
    return core.operations();
  }

  /** Completes on {@link #close}, or fails with a {@link Refusal} when the engine cannot go on. */
  public CompletableFuture<Void> stopped() {
    return core.cluster().stopped();
  }

  /** See {@link Core#reload}. */
  public CompletableFuture<Void> reload(EngineSettings settings) {
    return core.reload(settings);
  }

  /** Waits for the commits in flight and records a clean stop. Call it before the loops end. */
  @Override
  public void close() {
    try {
      core.stop().copy().orTimeout(STOP_LIMIT.toMillis(), TimeUnit.MILLISECONDS).join();
    } catch (CompletionException e) {
      log.warn("could not stop cleanly, so the next start will check every key", e.getCause());
    }
    Stream.of(stateWriter, lister, background).forEach(ExecutorService::shutdown);
    try {
      folder.close();
    } catch (IOException e) {
      log.warn("cannot release the state folder: {}", e.toString());
    }
  }

  private Agents agents(@Nullable Trust trust, Transport transport) {
    var control = new NettyLoop(transport.loops().get(0));
    return trust == null ? Agents.NONE : Crew.on(control, trust, background);
  }

  private static Kernel kernel() {
    Kernel.whyNotNative()
        .ifPresent(why -> log.warn("coding in Java, which is slow; install ISA-L ({})", why));
    return Kernel.best();
  }

  private static DefaultThreadFactory daemon(String name) {
    return new DefaultThreadFactory("erscache-" + name, true);
  }
}
