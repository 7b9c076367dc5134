package org.erscache.proxy.store;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.erscache.codec.Kernel;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Links;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Loop;

/** The part of the store that lives on one loop, with its own keys, links and cache. */
final class Shard {
  /** For all shards together, which is room for 262,144 keys with three replicas. */
  private static final long CAS_TABLE_BYTES = 8 << 20;

  /** Likewise, with room for 262,144 striped values. */
  private static final long STAMP_TABLE_BYTES = 8 << 20;

  /** What all shards have in common. */
  record Shared(
      Cluster cluster,
      Vitals vitals,
      Kernel kernel,
      StoreMetrics metrics,
      Failures failures,
      RewriteMemoryLimiter memoryLimiter,
      Delegation delegation,
      Density density,
      int inlineBelow) {}

  final Loop loop;
  final InDoubtKeys inDoubt;
  final RepairQueue repairs;
  final HintedHandoff hints;
  final KeyWriter writer;
  final KeyRepairer repairer;
  final KeyInspector inspector;

  private final Links links;
  private final KeyLocks locks;
  private final KeyReader reader;
  private final LockFreeReads lockFree;
  private final RecordReader recordReader;
  private final StripeReader stripeReader;
  private final CommitBatcher batcher;
  private final int inlineBelow;
  private final PackLayer packs;
  private final HintReplayer replayer;
  private final InFlightReads inFlightReads = new InFlightReads();

  Shard(
      Loop loop,
      Shared shared,
      long partitions,
      long cacheBytes,
      BiFunction<PackStorage, Long, PackLayer> packLayers) {
    Cluster cluster = shared.cluster();
    this.loop = loop;
    links = cluster.newLinks(loop);
    inDoubt = new InDoubtKeys(cluster);
    hints = new HintedHandoff(loop, cluster, partitions);
    repairs = new RepairQueue(loop, cluster, shared.vitals(), inDoubt, hints, this::repair);
    var context =
        new ShardContext(
            loop,
            cluster,
            links,
            shared.vitals(),
            shared.kernel(),
            shared.metrics(),
            repairs,
            hints,
            new MissPredictor(),
            this::packs);
    int share = Long.bitCount(partitions);
    var stamps = new StampTable(STAMP_TABLE_BYTES / Partitions.COUNT * share);
    var cache =
        new HeadCache(
            cacheBytes,
            new CasTable(CAS_TABLE_BYTES / Partitions.COUNT * share),
            stamps,
            shared.metrics());
    var backoff = new OutOfMemoryBackoff(context);
    var heads = new HeadReplicas(context, cache);
    var orphanDeleter = new OrphanDeleter(context, inFlightReads);
    var committer =
        new HeadCommitter(context, heads, backoff, cache, inDoubt, orphanDeleter, shared.density());
    var fragmentWriter = new FragmentWriter(context, orphanDeleter, backoff, shared.inlineBelow());
    var proxyRewriter =
        new ProxyRewriter(context, fragmentWriter, orphanDeleter, shared.memoryLimiter());
    var agentRewriter =
        new AgentRewriter(context, shared.delegation(), proxyRewriter, orphanDeleter);
    var pageMoveChecker = new PageMoveChecker(context);
    shared.vitals().onPageMove(server -> loop.execute(() -> pageMoveChecker.check(server)));
    var lruRefresher = new LruRefresher(context, pageMoveChecker);
    var hedgeTimer = new HedgeTimer(loop);
    locks = new KeyLocks(context, inFlightReads);
    reader =
        new KeyReader(
            context,
            locks,
            inFlightReads,
            cache,
            inDoubt,
            heads,
            committer,
            hedgeTimer,
            lruRefresher,
            shared.density());
    lockFree = new LockFreeReads(locks, cache, inDoubt, reader);
    recordReader = new RecordReader(context, lockFree);
    stripeReader = new StripeReader(context, stamps, lockFree, hedgeTimer, lruRefresher);
    inlineBelow = shared.inlineBelow();
    batcher = new CommitBatcher(context, locks, inlineBelow);
    writer =
        new KeyWriter(context, batcher, heads, committer, fragmentWriter, reader, lruRefresher);
    repairer =
        new KeyRepairer(
            context,
            shared.failures(),
            shared.delegation(),
            locks,
            heads,
            cache,
            inDoubt,
            committer,
            fragmentWriter,
            agentRewriter,
            orphanDeleter);
    inspector = new KeyInspector(context, locks, heads);
    var partialReader = new PartialReader(context, inFlightReads, hedgeTimer);
    packs =
        packLayers.apply(
            new PackStorage(
                context,
                locks,
                heads,
                cache,
                inDoubt,
                committer,
                fragmentWriter,
                partialReader,
                lruRefresher),
            partitions);
    replayer = new HintReplayer(context, repairer);
    replayer.start();
  }

  /** Reads a key. Behind changes that have yet to be decided, it waits for their commit. */
  void read(ClientRead read) {
    try {
      if (batcher.hasQueue(read.id)) {
        read.answerWith(() -> readInBatch(read));
      } else if (!tryReadWithoutLock(read)) {
        read.answerWith(() -> reader.read(read));
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      read.fail(e);
    }
  }

  private boolean tryReadWithoutLock(ClientRead read) {
    KeyLock free = lockFree.admit(read);
    return free != null && (recordReader.tryRead(read, free) || stripeReader.tryRead(read, free));
  }

  private CompletableFuture<Optional<Entry>> readInBatch(ClientRead read) {
    var queued = new QueuedRead(read.withValue);
    Allowance allowance = read.allowance;
    return queued.result(
        writer.update(read.id, read.key, queued, allowance), allowance, inlineBelow);
  }

  /** Connects ahead of the first request. */
  void connect(View view) {
    view.state().members().forEach(member -> links.to(member.address()));
  }

  CompletableFuture<Void> drained() {
    return CompletableFuture.allOf(locks.drained(), repairer.drained());
  }

  /** Waits for the locks requested so far, and gives the partitions that have a key in doubt. */
  CompletableFuture<Long> quiesce() {
    return locks.drained().thenApply(ignored -> inDoubt.partitions());
  }

  /** Finishes what is in flight, down to the deletes that nobody waits for, and disconnects. */
  CompletableFuture<?> close() {
    return locks
        .close()
        .thenCompose(ignored -> inFlightReads.allFinished())
        .thenCompose(ignored -> repairer.drained())
        .thenCompose(ignored -> links.drain())
        .thenRun(replayer::close)
        .whenComplete((ignored, failure) -> links.close());
  }

  private CompletableFuture<Visit> repair(KeyId id, Goal goal) {
    return repairer.repair(id, goal, List.of());
  }

  PackLayer packs() {
    return packs;
  }
}
