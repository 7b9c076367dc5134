package org.erscache.proxy.warm;

import io.micrometer.core.instrument.MeterRegistry;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.erscache.proxy.annotation.Internal;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.cache.Usage;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.cluster.WarmUp;
import org.erscache.proxy.control.WarmUpReport;
import org.erscache.proxy.control.WarmUpReport.State;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Outbox;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * The store, with the old pool behind it while a warm-up runs. At other times a request goes
 * straight to the store, on its caller's thread and with nothing allocated.
 */
@Internal
public final class WarmingCache implements Cache {
  private static final int CONCURRENT_IMPORTS = 64;
  private static final int MIN_CONCURRENT_IMPORTS_PER_SHARD = 16;

  private final Cluster cluster;
  private final Store store;
  private final WarmUpTracker tracker;
  private final HitCounter hits;
  private final List<WarmShard> shards;

  /** The requests that the shards have. While there are any, no other may pass them by. */
  private final AtomicInteger inShards = new AtomicInteger();

  /** {@code loops} are those of the store, in the same order. */
  public WarmingCache(
      Cluster cluster,
      Store store,
      List<Loop> loops,
      WarmSettings settings,
      MeterRegistry registry) {
    this.cluster = cluster;
    this.store = store;
    this.tracker = new WarmUpTracker(cluster);
    this.hits = new HitCounter(registry);
    int concurrency = Math.max(MIN_CONCURRENT_IMPORTS_PER_SHARD, CONCURRENT_IMPORTS / loops.size());
    var all = new ArrayList<WarmShard>();
    for (Loop loop : loops) {
      var importer =
          new KeyImporter(cluster, loop, store, tracker, concurrency, settings.maxValueBytes());
      all.add(new WarmShard(cluster, loop, tracker, importer, settings, hits));
    }
    this.shards = List.copyOf(all);
    cluster.watch(this::follow);
  }

  private void follow(@Nullable ClusterState before, View view) {
    WarmUp warmUp = view.state().warmUp();
    if (warmUp == null || (before != null && warmUp.equals(before.warmUp()))) {
      return;
    }
    tracker.changed(warmUp);
    shards.forEach(shard -> shard.loop.execute(shard::pool));
    if (warmUp.runs()) {
      hits.sampleWhile(cluster.loop(), () -> tracker.runs(warmUp) && !cluster.stopping());
      cluster
          .stopped()
          .whenComplete(
              (ignored, failure) -> shards.forEach(shard -> shard.loop.execute(shard::disconnect)));
    }
  }

  @Override
  public CompletableFuture<Optional<Entry>> read(Key key, boolean withValue, Allowance allowance) {
    if (isOff()) {
      return store.read(key, withValue, allowance);
    }
    KeyId id = KeyId.of(key);
    return on(id, shard -> shard.read(id, key, () -> store.read(key, withValue, allowance)))
        .whenComplete((found, failure) -> countIf(failure == null && found.isPresent()));
  }

  @Override
  public void read(
      Key key,
      boolean withValue,
      Allowance allowance,
      BiConsumer<Optional<Entry>, @Nullable Throwable> receiver) {
    if (isOff()) {
      store.read(key, withValue, allowance, receiver);
    } else {
      Cache.super.read(key, withValue, allowance, receiver);
    }
  }

  @Override
  public CompletableFuture<Long> set(Key key, int flags, long expiresAt, ByteBuf value) {
    if (isOff()) {
      return store.set(key, flags, expiresAt, value);
    }
    KeyId id = KeyId.of(key);
    return on(
            id,
            shard ->
                shard.change(id, key, imported -> store.set(key, flags, expiresAt, value.retain())))
        .whenComplete((cas, failure) -> value.release());
  }

  @Override
  public void set(
      Key key,
      int flags,
      long expiresAt,
      ByteBuf value,
      BiConsumer<Long, @Nullable Throwable> receiver) {
    if (isOff()) {
      store.set(key, flags, expiresAt, value, receiver);
    } else {
      Cache.super.set(key, flags, expiresAt, value, receiver);
    }
  }

  @Override
  public CompletableFuture<Void> update(Key key, Update update, Allowance allowance) {
    if (isOff()) {
      return store.update(key, update, allowance);
    }
    KeyId id = KeyId.of(key);
    return on(
        id,
        shard ->
            shard.change(
                id, key, imported -> store.update(key, counted(update, imported), allowance)));
  }

  @Override
  public CompletableFuture<Void> flush(long at) {
    return store.flush(at);
  }

  @Override
  public Usage usage() {
    return store.usage();
  }

  /**
   * The latest warm-up, if the cluster has had one. On the control loop, which is a shard's too.
   */
  public @Nullable WarmUpReport report() {
    WarmUp warmUp = cluster.opened() ? cluster.view().state().warmUp() : null;
    if (warmUp == null) {
      return null;
    }
    List<String> from = warmUp.source().addresses().stream().map(Address::toString).toList();
    if (!warmUp.runs()) {
      return new WarmUpReport(State.ENDED, WarmUpTracker.describeEnd(warmUp), from, 0, 0);
    } else if (!tracker.isAdopted(warmUp)) {
      return new WarmUpReport(
          State.STARTING, "waiting for every proxy to adopt the warm-up", from, 0, 0);
    }
    String detail =
        Optional.ofNullable(shards.get(0).pool())
            .flatMap(OldPool::problem)
            .map(
                problem ->
                    "the old pool does not answer ("
                        + problem
                        + "), so a change will end the warm-up")
            .orElse("the old pool has no value that was replaced here, so going back is safe");
    HitCounter.Counts recent = hits.recent();
    return new WarmUpReport(State.RUNNING, detail, from, recent.all(), recent.oldPoolShare());
  }

  /** Until the state is known, it may have a warm-up. */
  private boolean isOff() {
    return cluster.opened() && tracker.running() == null && inShards.get() == 0;
  }

  private <T> CompletableFuture<T> on(KeyId id, Function<WarmShard, CompletableFuture<T>> request) {
    WarmShard shard = shards.get(id.partition() % shards.size());
    inShards.incrementAndGet();
    return Outbox.call(
        shard.loop,
        () -> {
          CompletableFuture<T> result = Futures.start(() -> request.apply(shard));
          if (shard.isOrdering(id)) {
            return result.whenComplete((value, failure) -> inShards.decrementAndGet());
          }
          inShards.decrementAndGet();
          return result;
        });
  }

  private void countIf(boolean hit) {
    if (hit && tracker.running() != null) {
      hits.count();
    }
  }

  private Update counted(Update update, boolean imported) {
    return new Update() {
      @Override
      public boolean needsValue(Entry current) {
        return update.needsValue(current);
      }

      @Override
      public boolean storesIfAbsent() {
        return update.storesIfAbsent();
      }

      @Override
      public Change decide(@Nullable Entry current, long freshCas) {
        countIf(current != null);
        if (current != null && imported) {
          hits.countFromOldPool();
        }
        return update.decide(current, freshCas);
      }
    };
  }
}
