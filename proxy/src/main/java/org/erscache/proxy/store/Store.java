package org.erscache.proxy.store;

import io.micrometer.core.instrument.MeterRegistry;
import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.erscache.codec.Kernel;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.cache.Usage;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Tenures;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.control.Footprint;
import org.erscache.proxy.control.KeyReport;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Outbox;
import org.jspecify.annotations.Nullable;

/**
 * The erasure-coded cache. Each partition of the keys belongs to one shard, and each shard to one
 * event loop.
 *
 * <p>A request moves from its caller's thread to its shard's loop, where all its work on heads and
 * fragments is done, and completes there. One that fetches a coded value first reserves memory
 * through its {@link Allowance}, which takes it to the caller's thread and back if memory is short.
 */
public final class Store implements Cache {
  private static final Duration PRESENT_FOR = Duration.ofSeconds(2);
  private static final long PRESENCE_STEP_NANOS = PRESENT_FOR.toNanos() / 4;

  private final Cluster cluster;
  private final Vitals vitals;
  private final Failures failures;
  private final Density density = new Density();
  private final ValueCounter counter;
  private final List<Shard> shards;

  /** When a client last made a request, to within {@link #PRESENCE_STEP_NANOS}. */
  private volatile long lastRequest;

  /** How a store is set up; see the engine's settings. */
  public record Tuning(Kernel kernel, Delegation delegation, long cacheBytes, int inlineBelow) {}

  /** A store that knows nothing of packs, and so must not be used on a cluster that has any. */
  public Store(
      Cluster cluster, Vitals vitals, List<Loop> loops, Tuning tuning, MeterRegistry registry) {
    this(cluster, vitals, loops, tuning, registry, (storage, partitions) -> PackLayer.NONE);
  }

  /**
   * A store in which each shard gets the layer that {@code packLayers} makes for its partitions.
   */
  public Store(
      Cluster cluster,
      Vitals vitals,
      List<Loop> loops,
      Tuning tuning,
      MeterRegistry registry,
      BiFunction<PackStorage, Long, PackLayer> packLayers) {
    this.cluster = cluster;
    this.vitals = vitals;
    this.lastRequest = cluster.loop().nanos() - PRESENT_FOR.toNanos();
    this.failures = new Failures(cluster.loop());
    this.counter = new ValueCounter(cluster, vitals, density, this::packedTotals);
    counter.startOnceOpened();
    var shared =
        new Shard.Shared(
            cluster,
            vitals,
            tuning.kernel(),
            StoreMetrics.in(registry),
            failures,
            new RewriteMemoryLimiter(),
            tuning.delegation(),
            density,
            tuning.inlineBelow());
    List<Shard> all =
        IntStream.range(0, loops.size())
            .mapToObj(
                i ->
                    new Shard(
                        loops.get(i),
                        shared,
                        partitionsOf(i, loops.size()),
                        tuning.cacheBytes() / loops.size(),
                        packLayers))
            .toList();
    this.shards = all;
    cluster.watch(
        (before, view) -> all.forEach(shard -> shard.loop.execute(() -> shard.connect(view))));
  }

  @Override
  public CompletableFuture<Optional<Entry>> read(Key key, boolean withValue, Allowance allowance) {
    var entry = new CompletableFuture<Optional<Entry>>();
    read(key, withValue, allowance, Futures.completing(entry));
    return entry;
  }

  @Override
  public void read(
      Key key,
      boolean withValue,
      Allowance allowance,
      BiConsumer<Optional<Entry>, @Nullable Throwable> receiver) {
    var read = new ClientRead(key, withValue, allowance, receiver, failures);
    Shard shard = shardOf(read.id);
    noteRequest();
    if (shard.loop.isCurrent()) {
      shard.read(read);
    } else {
      Outbox.send(shard.loop, () -> shard.read(read), read::fail);
    }
  }

  @Override
  public CompletableFuture<Long> set(Key key, int flags, long expiresAt, ByteBuf value) {
    var cas = new CompletableFuture<Long>();
    set(key, flags, expiresAt, value, Futures.completing(cas));
    return cas;
  }

  @Override
  public void set(
      Key key,
      int flags,
      long expiresAt,
      ByteBuf value,
      BiConsumer<Long, @Nullable Throwable> receiver) {
    var set = new ClientSet(key, flags, expiresAt, value, receiver, failures);
    Shard shard = shardOf(set.id);
    vitals.stir();
    noteRequest();
    if (shard.loop.isCurrent()) {
      shard.writer.set(set);
    } else {
      Outbox.send(shard.loop, () -> shard.writer.set(set), set::end);
    }
  }

  @Override
  public CompletableFuture<Void> update(Key key, Update update, Allowance allowance) {
    KeyId id = KeyId.of(key);
    vitals.stir();
    noteRequest();
    Shard shard = shardOf(id);
    return translated(
        Outbox.call(shard.loop, () -> shard.writer.update(id, key, update, allowance)));
  }

  @Override
  public CompletableFuture<Void> flush(long at) {
    Loop control = cluster.loop();
    return translated(
        control.call(
            () ->
                control
                    .await(cluster::opened, Tenures.WAIT_LIMIT)
                    .thenCompose(ignored -> cluster.update(draft -> draft.flush(at)))
                    .thenCompose(cluster.ledger()::spread)));
  }

  @Override
  public Usage usage() {
    Vitals.Reading total = vitals.total();
    return new Usage(counter.values(), total.bytes(), total.limitBytes(), total.evictions());
  }

  /** An estimate of the memory that replicas would take on top of what is in use. */
  public long bytesSaved() {
    return counter.bytesSaved();
  }

  /** How the whole cluster's values are stored, and what they take. */
  public Footprint footprint() {
    return counter.footprint();
  }

  /** An estimate of the values that a sweep visits, to which a pack is one. */
  public long valuesToSweep() {
    return counter.unpackedValues() + packedTotals().packs();
  }

  /** Repairs one key as {@code goal} and the cluster state require. Completes on any loop. */
  public CompletableFuture<Visit> visit(KeyId id, Goal goal, List<Item> listed) {
    return on(id, shard -> shard.repairer.repair(id, goal, listed));
  }

  public CompletableFuture<Optional<KeyReport>> inspect(Key key) {
    KeyId id = KeyId.of(key);
    return on(id, shard -> shard.inspector.inspect(id));
  }

  /** Completes once everything that began under an earlier state is over. */
  public CompletableFuture<?> drained() {
    return Futures.each(shards, shard -> shard.loop.call(shard::drained));
  }

  /** Waits for the locks requested so far, and gives the partitions that have a key in doubt. */
  public CompletableFuture<Long> quiesce() {
    return Futures.each(shards, shard -> shard.loop.call(shard::quiesce))
        .thenApply(sets -> sets.stream().reduce(0L, (some, more) -> some | more));
  }

  /** The number of keys that wait for a repair outside any sweep. */
  public int backlog() {
    return shards.stream().mapToInt(shard -> shard.repairs.backlog() + shard.inDoubt.count()).sum();
  }

  /** The number of hints that wait for a server's return. */
  public int hints(Member server) {
    return shards.stream().mapToInt(shard -> shard.hints.count(server.id())).sum();
  }

  public boolean anyHints() {
    return shards.stream().anyMatch(shard -> shard.hints.count() != 0);
  }

  /** Whether a client has made a request within the last second or two. Safe on any thread. */
  public boolean clientsPresent() {
    return !cluster.loop().passed(PRESENT_FOR, lastRequest);
  }

  public boolean anyKeyInDoubt() {
    return cluster.tenures().anyInDoubt()
        || shards.stream().anyMatch(shard -> shard.inDoubt.count() != 0);
  }

  /** Refuses further requests, and completes when those in flight are over. */
  public CompletableFuture<?> close() {
    return Futures.each(shards, shard -> shard.loop.call(shard::close));
  }

  private void noteRequest() {
    long now = cluster.loop().recentNanos();
    if (now - lastRequest >= PRESENCE_STEP_NANOS) {
      lastRequest = now;
    }
  }

  private <T> CompletableFuture<T> on(KeyId id, Function<Shard, CompletableFuture<T>> task) {
    Shard shard = shardOf(id);
    return translated(shard.loop.call(() -> task.apply(shard)));
  }

  private Shard shardOf(KeyId id) {
    return shards.get(id.partition() % shards.size());
  }

  private PackedTotals packedTotals() {
    return shards.stream()
        .map(shard -> shard.packs().totals())
        .reduce(PackedTotals.NONE, PackedTotals::plus)
        .forAllPartitions();
  }

  private static long partitionsOf(int shard, int shards) {
    return Partitions.of(
        Partitions.in(Partitions.ALL).filter(partition -> partition % shards == shard));
  }

  private <T> CompletableFuture<T> translated(CompletableFuture<T> future) {
    return future.exceptionally(
        failure -> {
          throw failures.translate(failure);
        });
  }
}
