package org.erscache.proxy.jobs;

import io.micrometer.core.instrument.Counter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import java.util.function.Supplier;
import org.erscache.proxy.backend.Network;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Job;
import org.erscache.proxy.cluster.JobBook;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Progress;
import org.erscache.proxy.cluster.Ranking;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.control.JobReport.State;
import org.erscache.proxy.jobs.KeySelector.Verdict;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.store.Goal;
import org.erscache.proxy.store.Item;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * A sweep is one pass of a job over the partitions that this proxy owns: it lists the servers, then
 * checks and repairs each key, or those that a {@link KeySelector} chooses. A partition is finished
 * when all of its keys were done without an obstacle.
 */
final class Sweep {
  private static final Duration CHECKPOINT = Duration.ofSeconds(5);
  private static final Duration RATE_POLL = Duration.ofMillis(1);

  /** What every sweep works with. */
  record Dependencies(
      Cluster cluster,
      Store store,
      Listings listings,
      Supplier<Spool> spools,
      Counter bytesRead,
      Counter bytesWritten) {}

  private final Dependencies dependencies;
  private final Cluster cluster;
  private final Loop loop;
  private final String clusterId;
  private final Job.Charter charter;
  private final Goal goal;
  private final long partitions;
  private final long firstRate;
  private final SweepProgress sweepProgress;
  private final SweepRateLimiter rateLimiter;
  private final Spool spool;
  private final KeySelector selector;
  private final LongAdder headsListed = new LongAdder();
  private final CompletableFuture<Void> allKeysDone = new CompletableFuture<>();
  private final CompletableFuture<Void> finished = new CompletableFuture<>();

  /** For each partition in doubt when the sweep began, what ends that doubt. */
  private final Map<Integer, Runnable> doubtEnders = new HashMap<>();

  private CompletableFuture<?> checkpoint = Futures.done();
  private List<Item> batch = List.of();
  private int position;
  private boolean waiting;
  private boolean polling;
  private boolean exhausted;
  private long scanningSince;

  Sweep(Dependencies dependencies, Job job, long partitions) {
    this.dependencies = dependencies;
    this.cluster = dependencies.cluster();
    this.loop = cluster.loop();
    this.clusterId = cluster.view().state().id();
    this.charter = job.charter();
    this.goal = new Goal(job.kind(), job.charter().prefix());
    this.partitions = partitions;
    this.firstRate = job.bytesPerSecond();
    this.sweepProgress = new SweepProgress(partitions);
    this.rateLimiter = new SweepRateLimiter(loop, dependencies.store()::clientsPresent);
    this.spool = dependencies.spools().get();
    this.selector = new KeySelector(cluster);
  }

  void start() {
    for (int partition = 0; partition < Partitions.COUNT; partition++) {
      Tenure tenure = cluster.tenures().of(partition);
      if (Partitions.contains(partitions, partition)
          && tenure != null
          && tenure.doubtBelow() != 0) {
        long doubtBelow = tenure.doubtBelow();
        doubtEnders.put(partition, () -> tenure.endDoubt(doubtBelow));
      }
    }
    loop.repeat(CHECKPOINT, this::checkpointIfIdle);
    loop.adopt(dependencies.store().drained())
        .thenCompose(
            ignored ->
                dependencies.listings().listAll(rateLimiter.yields(firstRate), this::sinkFor))
        .thenCompose(this::accountForUnlisted)
        .thenCompose(
            ignored -> {
              scanningSince = loop.nanos();
              startKeys();
              return allKeysDone;
            })
        .handle(
            (ignored, failure) -> {
              allKeysDone.complete(null);
              spool.close();
              if (failure != null) {
                sweepProgress.abort(Futures.describe(failure));
              }
              return checkpoint;
            })
        .thenCompose(earlier -> earlier.handle((ignored, failure) -> record()))
        .thenCompose(Function.identity())
        .whenComplete((ignored, failure) -> finished.complete(null));
  }

  /**
   * Completes when the sweep has ended and recorded its work. It ends once its job stops running.
   */
  CompletableFuture<Void> finished() {
    return finished;
  }

  SweepProgress sweepProgress() {
    return sweepProgress;
  }

  /**
   * The values that the job visits in the whole cluster, going by the heads listed; 0 until they
   * are.
   */
  long estimatedValues() {
    Ranking ranking = cluster.view().state().ranking();
    int copies = Math.min(ranking.headCopies(), ranking.seats().size());
    long all = headsListed.sum() * Partitions.COUNT / Long.bitCount(partitions) / copies;
    return (long) Math.ceil(all * sweepProgress.shareVisited());
  }

  /** The time to the end of this pass, at the rate so far. */
  OptionalLong secondsLeft() {
    long done = sweepProgress.valuesDone();
    long total = estimatedValues() * Long.bitCount(partitions) / Partitions.COUNT;
    double spent = (loop.nanos() - scanningSince) * 1e-9;
    return done == 0
        ? OptionalLong.empty()
        : OptionalLong.of((long) Math.ceil(spent * Math.max(0, total - done) / done));
  }

  private Network.ItemSink sinkFor(Member member) {
    return (name, size) -> {
      Item item =
          Item.mayBeIn(partitions, clusterId, name)
              ? Item.parse(clusterId, member.id(), name, size).orElse(null)
              : null;
      if (item != null) {
        headsListed.add(item.isHead() && item.stamp() == member.epoch() ? 1 : 0);
        spool.add(item);
      }
      return true;
    };
  }

  /**
   * A server that could not be listed may have the only head of a key, which this sweep then never
   * sees. If commits are in doubt or the placement is changing, that head could later be read
   * although it is stale, so the server is fenced.
   */
  private CompletableFuture<Void> accountForUnlisted(List<Listings.Outcome> outcomes) {
    var unlisted = new ArrayList<Member>();
    for (Listings.Outcome outcome : outcomes) {
      Member member = outcome.member();
      if (outcome.failure() != null && member.condition() != Member.Condition.OUT) {
        boolean reachable = cluster.links().reaches(member);
        boolean unfit = reachable && cluster.serverChecks().unfit(member);
        unlisted.add(member);
        // With up to M unlisted, or one zone, every key has a head replica on a listed server.
        int limit = Math.max(cluster.view().state().tolerance(), unfit ? 1 : 0);
        boolean tooMany =
            unlisted.size() > limit && !cluster.view().faultLimit().inOneZone(unlisted);
        if ((reachable && !unfit) || tooMany) {
          throw CacheException.unavailable(outcome.failure());
        }
        if (!unfit) { // An unfit server is still read and written, so the sweep does repair it.
          sweepProgress.skip(member);
        }
      }
    }
    boolean headsMatter = !doubtEnders.isEmpty() || cluster.view().changingHolders();
    return cluster.fence(headsMatter ? unlisted : List.of(), loop);
  }

  private void startKeys() {
    Job job = clusterReplaced() ? null : ownJob();
    boolean running = job != null && job.state() == State.RUNNING && !cluster.stopping();
    while (job != null && running && !waiting && !exhausted) {
      if (position == batch.size()) {
        loadBatch();
      } else if (!tryStartNextKey(cluster.tenures().shareOf(job.bytesPerSecond()))) {
        startKeysSoon();
        return;
      }
    }
    if (rateLimiter.idle() && !waiting) {
      allKeysDone.complete(null);
    }
  }

  private void startKeysSoon() {
    if (!polling) {
      polling = true;
      loop.schedule(
          RATE_POLL,
          () -> {
            polling = false;
            startKeys();
          });
    }
  }

  private @Nullable Job ownJob() {
    Optional<Job> sameId = cluster.view().state().job(charter.id());
    return sameId.filter(job -> job.charter().equals(charter)).orElse(null);
  }

  /** Whether a new cluster has replaced the job's, so that its id may be another job's. */
  private boolean clusterReplaced() {
    return !cluster.view().state().id().equals(clusterId);
  }

  private void loadBatch() {
    resumeAfter(
        loop.adopt(spool.next())
            .whenComplete(
                (items, failure) -> {
                  exhausted = failure != null || items.isEmpty();
                  if (failure != null) {
                    sweepProgress.abort(Futures.describe(failure));
                  } else if (exhausted) {
                    sweepProgress.noMoreKeys(spool.omitted());
                  } else {
                    batch = items;
                    position = 0;
                  }
                }));
  }

  private void resumeAfter(CompletableFuture<?> event) {
    waiting = true;
    event.whenCompleteAsync(
        (ignored, failure) -> {
          waiting = false;
          startKeys();
        },
        loop);
  }

  private boolean tryStartNextKey(long rate) {
    KeyId key = batch.get(position).key();
    int end = position;
    long listedBytes = 0;
    for (; end < batch.size() && batch.get(end).key().equals(key); end++) {
      listedBytes += batch.get(end).size();
    }
    List<Item> listed = batch.subList(position, end);
    Verdict verdict =
        charter.selective() && !doubtEnders.containsKey(key.partition())
            ? KeySelector.judge(cluster.view(), listed)
            : Verdict.NEEDS_VISIT;
    if (verdict == Verdict.WHOLE) {
      sweepProgress.starting(key);
      sweepProgress.passedOver(key);
    } else {
      SweepRateLimiter.Permit permit = rateLimiter.tryStart(listedBytes, rate).orElse(null);
      if (permit == null) {
        return false;
      }
      sweepProgress.starting(key);
      if (verdict == Verdict.UNCLEAR) {
        visitUnlessWhole(key, listed, permit);
      } else {
        visit(key, listed, permit);
      }
    }
    position = end;
    return true;
  }

  private void visitUnlessWhole(KeyId key, List<Item> listed, SweepRateLimiter.Permit permit) {
    selector
        .confirmWhole(listed)
        .thenAcceptAsync(
            whole -> {
              if (whole) {
                rateLimiter.finishHeadRead(permit);
                sweepProgress.passedOver(key);
                startKeys();
              } else {
                visit(key, listed, permit);
              }
            },
            loop);
  }

  private void visit(KeyId key, List<Item> listed, SweepRateLimiter.Permit permit) {
    dependencies
        .store()
        .visit(key, goal, listed)
        .thenAcceptAsync(
            visit -> {
              Progress progress = visit.progress();
              dependencies.bytesRead().increment((double) progress.bytesRead());
              dependencies.bytesWritten().increment((double) progress.bytesWritten());
              rateLimiter.finish(permit, progress.bytesRead() + progress.bytesWritten());
              sweepProgress.finished(key, visit);
              startKeys();
            },
            loop);
  }

  private boolean checkpointIfIdle() {
    if (!allKeysDone.isDone() && checkpoint.isDone()) {
      checkpoint = record();
    }
    return !allKeysDone.isDone();
  }

  private CompletableFuture<ClusterState> record() {
    if (clusterReplaced()) {
      return CompletableFuture.completedFuture(cluster.view().state());
    }
    SweepProgress.Entry entry = sweepProgress.take();
    String obstacle = sweepProgress.obstacle();
    doubtEnders.forEach(
        (partition, endDoubt) -> {
          if (Partitions.contains(entry.partitions(), partition)) {
            endDoubt.run();
          }
        });
    return cluster
        .update(
            draft -> {
              if (JobBook.has(draft, charter)) {
                JobBook.advance(
                    draft,
                    charter.id(),
                    entry.partitions(),
                    entry.skipped(),
                    entry.progress(),
                    obstacle);
              }
            })
        .whenComplete((state, failure) -> sweepProgress.saved());
  }
}
