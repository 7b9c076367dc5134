package org.erscache.proxy.shared;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Beacons;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Company;
import org.erscache.proxy.cluster.Holdings;
import org.erscache.proxy.cluster.Ledger;
import org.erscache.proxy.cluster.Standing;
import org.erscache.proxy.cluster.Wishes;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.shared.Roster.Phase;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The ledger of one of several proxies.
 *
 * <p>The state and the {@link Roster} are one {@link Page} on the board. A partition has at most
 * one owner there, who acts on it only while its {@link Lease} holds. It changes hands in one of
 * two ways. Its owner shuts its {@link Gate}, finishes the work in hand, and frees it as settled;
 * or the owner falls silent and is struck off, which leaves it in doubt. A proxy that finds itself
 * struck off ends its tenures and joins again under a new id.
 */
public final class SharedLedger implements Ledger, Company {
  private static final Logger log = LoggerFactory.getLogger(SharedLedger.class);
  private static final Duration CATCH_UP_LIMIT = Duration.ofSeconds(1);
  private static final Duration HAND_OVER_LIMIT = Duration.ofSeconds(6);

  /** Long enough for a proxy that has died to be struck off. */
  private static final Duration SPREAD_LIMIT = Lease.SILENCE.plusSeconds(3);

  /** A pulse that is older than this shows in the health. */
  private static final Duration OVERDUE = Duration.ofSeconds(2);

  private final Cluster cluster;
  private final Loop loop;
  private final Notes notes;
  private final Beacons beacons;
  private final Owners owners;
  private final Entrance entrance;
  private final CompletableFuture<Void> opened = new CompletableFuture<>();
  private @Nullable Holdings holdings;
  private @Nullable Wishes wishes;
  private @Nullable Sitting sitting;

  public SharedLedger(Cluster cluster, Board board, Owners owners, RandomGenerator random) {
    this.cluster = cluster;
    this.loop = cluster.loop();
    this.notes = new Notes(board, loop);
    this.beacons = new Beacons(cluster);
    this.owners = owners;
    this.entrance = new Entrance(cluster, notes, beacons, owners, random);
    board.watch(Notes.PAGE, () -> loop.execute(() -> present().ifPresent(Sitting::refresh)));
  }

  @Override
  public Company company() {
    return this;
  }

  @Override
  public void introduce(Holdings given) {
    holdings = given;
  }

  @Override
  public CompletableFuture<Void> open(Wishes given) {
    wishes = given;
    cluster.watch((before, view) -> loop.execute(() -> opened.complete(null)));
    join();
    return opened;
  }

  private void join() {
    entrance
        .enter(requireNonNull(wishes))
        .thenCompose(
            entered -> {
              sitting =
                  new Sitting(
                      new Sitting.Premises(
                          cluster, notes, beacons, owners, requireNonNull(holdings)),
                      entered);
              return sitting.start();
            })
        .whenComplete(
            (why, failure) -> {
              sitting = null;
              if (cluster.stopping()) {
                return;
              }
              if (failure != null) {
                cluster.abandon(failure);
                return;
              }
              log.warn("joining the cluster again: {}", why);
              cluster.waitingFor(why);
              owners.trouble(why);
              join();
            });
  }

  @Override
  public CompletableFuture<ClusterState> update(UnaryOperator<ClusterState> change) {
    return change(page -> page.with(change.apply(page.state())));
  }

  /** Wishes that this proxy had before change nothing, as another's may have superseded them. */
  @Override
  public CompletableFuture<ClusterState> follow(Wishes next) {
    if (next.equals(wishes)) {
      return completedFuture(cluster.view().state());
    }
    long self = present().map(now -> now.id).orElse(0L);
    return change(
            page -> {
              Page agreed = Accord.apply(cluster, page, next);
              return agreed.with(
                  agreed.roster().changing(self, entry -> entry.wishing(Accord.fingerprint(next))));
            })
        .thenApply(
            state -> {
              wishes = next;
              return state;
            });
  }

  private CompletableFuture<ClusterState> change(UnaryOperator<Page> change) {
    Sitting now = sitting;
    return now == null || !now.journal.everPublished()
        ? failedFuture(CacheException.unavailable(owners.whyUnowned()))
        : now.journal.change(change).thenApply(Page::state);
  }

  /** A proxy that takes a partition later reads a later state, and one struck off has no lease. */
  @Override
  public CompletableFuture<Void> spread(ClusterState state) {
    Sitting now = sitting;
    BooleanSupplier spread =
        () -> {
          boolean seen = others().stream().allMatch(other -> other.seen() >= state.number());
          if (!seen && now != null) {
            now.refresh();
          }
          return seen || sitting != now;
        };
    return loop.await(spread, SPREAD_LIMIT)
        .thenAccept(
            over -> {
              if (!over || now == null || sitting != now) {
                throw CacheException.unavailable("not every proxy has confirmed the change");
              }
            });
  }

  @Override
  public boolean serving() {
    return present().filter(Sitting::serving).isPresent() && !isIn(Phase.JOINING);
  }

  @Override
  public List<Status.Peer> peers() {
    return entries()
        .map(
            entry ->
                new Status.Peer(
                    entry.address().toString(), Long.bitCount(entry.partitions()), isSelf(entry)))
        .toList();
  }

  @Override
  public CompletableFuture<Void> catchUp() {
    var caughtUp = new CompletableFuture<Void>();
    loop.schedule(CATCH_UP_LIMIT, () -> caughtUp.complete(null));
    present()
        .map(now -> now.refresh().thenCompose(ignored -> now.journal.publish()))
        .orElseGet(Futures::done)
        .whenComplete((ignored, failure) -> caughtUp.complete(null));
    return caughtUp;
  }

  @Override
  public List<Standing> others() {
    Sitting now = sitting;
    return now == null ? List.of() : otherOwners().map(now.roll::standing).toList();
  }

  @Override
  public Optional<String> outage() {
    Sitting now = sitting;
    if (now == null || !now.serving()) {
      return Optional.of(now == null ? cluster.waitingFor() : now.obstacle());
    }
    if (now.journal.page().roster().contested()) {
      return Optional.of("waiting for the leases from before ZooKeeper's loss to run out");
    }
    return otherOwners()
        .flatMap(entry -> problemWith(entry, now).stream())
        .findFirst()
        .or(
            () ->
                isIn(Phase.JOINING)
                    ? Optional.of("no other proxy has reached this one at " + owners.self())
                    : Optional.empty());
  }

  private Optional<String> problemWith(Roster.Entry other, Sitting now) {
    return now.roll.silentFor(OVERDUE, other)
        ? Optional.of("proxy " + other.address() + " is silent")
        : owners.whyUnreachable(other.address());
  }

  @Override
  public boolean shifting() {
    Sitting now = sitting;
    if (now == null) {
      return true;
    }
    Roster roster = now.journal.page().roster();
    return !now.journal.upToDate()
        || roster.free() != 0
        || entries()
            .anyMatch(
                entry ->
                    roster.shortfall(entry) != 0
                        || (isSelf(entry) && entry.partitions() != now.estate.occupied()));
  }

  @Override
  public boolean leads() {
    return entries()
        .filter(entry -> entry.phase() == Phase.MEMBER)
        .findFirst()
        .filter(this::isSelf)
        .isPresent();
  }

  @Override
  public CompletableFuture<Void> handOver() {
    present().ifPresent(now -> now.steward.resign());
    return loop.await(
            () ->
                present().filter(Sitting::serving).isEmpty()
                    || entries()
                        .filter(this::isSelf)
                        .allMatch(
                            entry -> entry.phase() == Phase.LEAVING && entry.partitions() == 0),
            HAND_OVER_LIMIT)
        .thenRun(() -> {});
  }

  /** What {@link #handOver} could not free is left in doubt, whatever {@code settled} says. */
  @Override
  public CompletableFuture<Void> close(boolean settled) {
    Sitting now = sitting;
    if (now == null) {
      return Futures.done();
    }
    now.estate.forfeit();
    return now.journal
        .change(
            page -> page.with(page.roster().without(now.id)),
            new Board.Delete(Notes.pulseOf(now.id), Board.ANY_VERSION))
        .handle((page, failure) -> "the proxy has left")
        .thenAccept(now::lost);
  }

  private Optional<Sitting> present() {
    return Optional.ofNullable(sitting);
  }

  private Stream<Roster.Entry> entries() {
    return present().stream().flatMap(now -> now.journal.page().roster().entries().stream());
  }

  private Stream<Roster.Entry> otherOwners() {
    return entries().filter(entry -> !isSelf(entry) && entry.partitions() != 0);
  }

  private boolean isIn(Phase phase) {
    return entries().anyMatch(entry -> isSelf(entry) && entry.phase() == phase);
  }

  private boolean isSelf(Roster.Entry entry) {
    return sitting != null && entry.id() == sitting.id;
  }
}
