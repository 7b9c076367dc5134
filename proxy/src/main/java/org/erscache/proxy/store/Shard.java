package org.erscache.proxy.store;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.codec.Kernel;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Links;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Loop;

/** The part of the store that lives on one loop, with its own keys, links and cache. */
final class Shard {
  /** What all shards have in common. */
  record Shared(
      Cluster cluster,
      Vitals vitals,
      Kernel kernel,
      Meters meters,
      Workspace workspace,
      Delegation delegation,
      Density density,
      int inlineBelow) {}

  final Loop loop;
  final Doubts doubts;
  final RepairQueue repairs;
  final Reader reader;
  final Writer writer;
  final Mender mender;
  final Inspector inspector;

  private final Links links;
  private final Turns turns;
  private final Readings readings = new Readings();

  Shard(Loop loop, Shared shared, long cacheBytes) {
    Cluster cluster = shared.cluster();
    this.loop = loop;
    links = cluster.newLinks(loop);
    doubts = new Doubts(cluster);
    repairs = new RepairQueue(loop, cluster, doubts, this::repair);
    var site = new Site(loop, cluster, links, shared.kernel(), shared.meters(), repairs::add);
    var cache = new HeadCache(cacheBytes, shared.meters());
    var holders = new Holders(site, cache);
    var litter = new Litter(site, readings);
    var commits = new Commits(site, holders, cache, doubts, litter, shared.density());
    var scatter = new Scatter(site, litter, shared.inlineBelow());
    var restripe = new Restripe(site, scatter, litter, shared.workspace());
    var dispatch = new Dispatch(site, shared.delegation(), restripe, litter);
    turns = new Turns(site, readings);
    reader =
        new Reader(
            site,
            turns,
            readings,
            cache,
            doubts,
            holders,
            commits,
            new Hedges(loop),
            new Warmth(site, shared.vitals()),
            shared.density());
    writer = new Writer(site, turns, holders, commits, scatter, reader);
    mender =
        new Mender(
            site, new Lanes(), turns, holders, cache, doubts, commits, scatter, dispatch, litter);
    inspector = new Inspector(site, turns, holders);
  }

  /** Connects ahead of the first request. */
  void connect(View view) {
    view.state().members().forEach(member -> links.to(member.address()));
  }

  CompletableFuture<Void> drained() {
    return CompletableFuture.allOf(turns.drained(), mender.visits().drained());
  }

  /** Waits for the turns taken so far, and gives the partitions that have a key in doubt. */
  CompletableFuture<Long> quiesce() {
    return turns.drained().thenApply(ignored -> doubts.partitions());
  }

  /** Finishes what is in flight, down to the deletes that nobody waits for, and disconnects. */
  CompletableFuture<?> close() {
    return turns
        .close()
        .thenCompose(ignored -> readings.allOver())
        .thenCompose(ignored -> mender.visits().drained())
        .thenCompose(ignored -> links.drain())
        .whenComplete((ignored, failure) -> links.close());
  }

  private CompletableFuture<Visit> repair(KeyId id) {
    return mender.visit(id, Goal.VERIFY, List.of());
  }
}
