package org.erscache.proxy.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.Throttle;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The ledger of a proxy that runs alone. The state is kept in its folder and on the servers, and a
 * lease on the servers keeps a second proxy out.
 */
public final class SoloLedger implements Ledger {
  private static final Logger log = LoggerFactory.getLogger(SoloLedger.class);
  private static final Duration RENEWAL = Duration.ofMillis(500);
  private static final Duration RETRY = Duration.ofMillis(200);
  private static final Duration UPDATE_LIMIT = Duration.ofSeconds(4);
  private static final int MAX_QUEUED = 1 << 16;

  private record Queued(
      UnaryOperator<ClusterState> change, CompletableFuture<ClusterState> result, long at) {}

  private final Cluster cluster;
  private final Folder folder;
  private final RandomGenerator random;
  private final ArrayDeque<Queued> queue = new ArrayDeque<>();
  private final Throttle complaints = new Throttle();
  private @Nullable Outposts outposts;
  private @Nullable Queued saving;
  private boolean closed;

  public SoloLedger(Cluster cluster, Folder folder, RandomGenerator random) {
    this.cluster = cluster;
    this.folder = folder;
    this.random = random;
  }

  @Override
  public CompletableFuture<Void> open(Wishes wishes) {
    String holder = "proxy " + folder.identity();
    return loop()
        .adopt(folder.read())
        .thenCompose(saved -> new Recovery(cluster, wishes, holder, random).run(saved))
        .thenCompose(
            resume -> {
              ClusterState base = resume.state();
              if (base.shared()) {
                throw new Refusal(
                    Refusal.Kind.CONFLICT,
                    "these servers belong to proxies that share a ZooKeeper; add --zookeeper");
              }
              ClusterState first = cluster.edit(base, draft -> begin(draft, wishes));
              var posts = new Outposts(cluster, holder, base);
              return posts
                  .write(base, resume.leases())
                  .thenCompose(
                      leased ->
                          leased
                              ? serve(posts, first, base.clean())
                              : unlessStopped(() -> open(wishes)));
            });
  }

  private void begin(Draft draft, Wishes wishes) {
    wishes.apply(draft, cluster.links()::life);
    draft.raiseTerm();
    if (!draft.clean) {
      draft.owe(Chore.REPAIR);
    }
    draft.clean = false;
  }

  private CompletableFuture<Void> serve(Outposts posts, ClusterState first, boolean clean) {
    loop().repeat(RENEWAL, () -> heartbeat(posts));
    return save(posts, first)
        .thenRun(
            () -> {
              outposts = posts;
              cluster.revisions().enter(first.term());
              long doubtBelow = clean ? 0 : cluster.revisions().next();
              cluster.publish(first);
              for (int partition = 0; partition < Partitions.COUNT && running(); partition++) {
                cluster.tenures().set(partition, new Tenure(posts::leaseHolds, doubtBelow));
              }
              if (!clean) {
                log.warn("the last proxy did not stop cleanly; every key will be checked");
              }
            });
  }

  @Override
  public CompletableFuture<ClusterState> update(UnaryOperator<ClusterState> change) {
    if (outposts == null || !running()) {
      return failedFuture(CacheException.unavailable(cluster.waitingFor()));
    }
    if (queue.size() >= MAX_QUEUED) {
      return failedFuture(unsaved());
    }
    var queued = new Queued(change, new CompletableFuture<>(), loop().nanos());
    queue.add(queued);
    drain(outposts);
    return queued.result();
  }

  private void drain(Outposts posts) {
    while (saving == null && !queue.isEmpty()) {
      Queued next = queue.remove();
      saving = next;
      CompletableFuture<ClusterState> saved = Futures.start(() -> apply(posts, next.change()));
      Futures.relay(saved, next.result());
      if (saved.isDone()) {
        saving = null;
      } else {
        saved.whenCompleteAsync(
            (state, failure) -> {
              saving = null;
              drain(posts);
            },
            loop());
      }
    }
  }

  private CompletableFuture<ClusterState> apply(
      Outposts posts, UnaryOperator<ClusterState> change) {
    ClusterState before = cluster.view().state();
    ClusterState next = change.apply(before);
    if (next.number() == before.number()) {
      return completedFuture(before);
    }
    if (!posts.leaseHolds() || !running()) {
      throw unsaved();
    }
    return save(posts, next)
        .thenApply(
            ignored -> {
              cluster.publish(next);
              return next;
            });
  }

  /** Once the folder has a state, a restart may use it, so it is never dropped after that. */
  private CompletableFuture<Void> save(Outposts posts, ClusterState next) {
    return loop()
        .adopt(folder.write(StateFormat.encode(next)))
        .exceptionally(
            failure -> {
              if (complaints.allows(loop())) {
                log.error("{}", Futures.describe(failure));
              }
              throw CacheException.unavailable(Futures.describe(failure));
            })
        .thenCompose(
            ignored -> {
              var copied = new CompletableFuture<Void>();
              copyOut(posts, next, copied);
              return copied;
            });
  }

  private void copyOut(Outposts posts, ClusterState next, CompletableFuture<Void> copied) {
    posts
        .write(next, 0)
        .thenAccept(
            enough -> {
              if (!running()) {
                copied.completeExceptionally(unsaved());
              } else if (enough) {
                copied.complete(null);
              } else {
                loop().schedule(RETRY, () -> copyOut(posts, next, copied));
              }
            });
  }

  private boolean heartbeat(Outposts posts) {
    if (running()) {
      posts.renew();
    }
    if (saving != null && loop().passed(UPDATE_LIMIT, saving.at())) {
      saving.result().completeExceptionally(unsaved());
    }
    while (!queue.isEmpty() && loop().passed(UPDATE_LIMIT, queue.element().at())) {
      queue.remove().result().completeExceptionally(unsaved());
    }
    return running() || saving != null;
  }

  @Override
  public CompletableFuture<ClusterState> follow(Wishes wishes) {
    return cluster.update(draft -> wishes.apply(draft, cluster.links()::life));
  }

  @Override
  public CompletableFuture<Void> spread(ClusterState state) {
    return Futures.done();
  }

  @Override
  public boolean serving() {
    return cluster.tenures().held() == Partitions.ALL;
  }

  @Override
  public List<Status.Peer> peers() {
    return List.of();
  }

  @Override
  public CompletableFuture<Void> close(boolean settled) {
    Outposts posts = outposts;
    if (posts == null) {
      closed = true;
      return Futures.done();
    }
    return cluster
        .update(draft -> draft.clean = settled)
        .handle((state, failure) -> closed = true)
        .thenCompose(ignored -> posts.leave())
        .thenRun(() -> {});
  }

  private CompletableFuture<Void> unlessStopped(Supplier<CompletableFuture<Void>> again) {
    return running() ? loop().sleep(RETRY).thenCompose(ignored -> again.get()) : Futures.done();
  }

  private boolean running() {
    return !closed && !cluster.stopped().isDone();
  }

  private Loop loop() {
    return cluster.loop();
  }

  private static CacheException unsaved() {
    return CacheException.unavailable("the cluster's state cannot be saved on enough servers");
  }
}
