package org.erscache.proxy.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Beacons;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Lineage;
import org.erscache.proxy.cluster.Wishes;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Throttle;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gets a proxy onto the roster, founding or replacing the page if need be. On the control loop. */
final class Entrance {
  private static final Logger log = LoggerFactory.getLogger(Entrance.class);
  private static final Duration RETRY = Duration.ofMillis(250);
  private static final int MAX_PROXIES = 256;

  /** The page that first lists the proxy under {@code id}. */
  record Entered(long id, Page page, int version) {}

  private final Cluster cluster;
  private final Notes notes;
  private final Lineage lineage;
  private final Owners owners;
  private final RandomGenerator random;
  private final Throttle complaints = new Throttle();

  /** The ids that this process may have left on the roster. It holds no tenure under them. */
  private final Set<Long> formerIds = new LinkedHashSet<>();

  Entrance(Cluster cluster, Notes notes, Beacons beacons, Owners owners, RandomGenerator random) {
    this.cluster = cluster;
    this.notes = notes;
    this.lineage = new Lineage(cluster, beacons, random);
    this.owners = owners;
    this.random = random;
  }

  /** Tries until it succeeds, meets a {@link Refusal}, or the proxy stops. */
  CompletableFuture<Entered> enter(Wishes wishes) {
    var result = new CompletableFuture<Entered>();
    attempt(wishes, result);
    return result;
  }

  private void attempt(Wishes wishes, CompletableFuture<Entered> result) {
    if (cluster.stopping()) {
      result.completeExceptionally(CacheException.unavailable("the proxy is stopping"));
      return;
    }
    read()
        .thenCompose(
            before ->
                search(before, wishes)
                    .thenCompose(
                        finding -> read().thenCompose(now -> weigh(finding, before, now, wishes))))
        .whenComplete(
            (entered, failure) -> {
              if (failure == null && entered.isPresent()) {
                result.complete(entered.get());
              } else if (failure == null
                  || Futures.cause(failure) instanceof CancellationException) {
                cluster.loop().execute(() -> attempt(wishes, result));
              } else if (Futures.cause(failure) instanceof CacheException) {
                complain(Futures.describe(failure));
                cluster.loop().schedule(RETRY, () -> attempt(wishes, result));
              } else {
                result.completeExceptionally(failure);
              }
            });
  }

  /** Asks the servers. Meanwhile the owners are followed, so that requests can be forwarded. */
  private CompletableFuture<Lineage.Finding> search(Notes.Reading before, Wishes wishes) {
    Page page = before.page();
    ClusterState kept = page == null ? null : page.state();
    CompletableFuture<Lineage.Finding> finding =
        lineage.search(kept, kept != null && cluster.opened() ? kept.applied() : wishes);
    cluster.loop().schedule(RETRY, () -> watch(clusterOf(before), finding));
    return finding;
  }

  private void watch(String clusterId, CompletableFuture<?> finding) {
    if (!finding.isDone()) {
      owners.trouble(cluster.waitingFor());
      read()
          .whenComplete(
              (now, failure) -> {
                boolean moot =
                    cluster.stopping() || (failure == null && !clusterOf(now).equals(clusterId));
                if (moot && !finding.isDone()) {
                  lineage.callOff();
                }
                cluster.loop().schedule(RETRY, () -> watch(clusterId, finding));
              });
    }
  }

  /** The page was read after the servers, so it lacks nothing that they have unless it was lost. */
  private CompletableFuture<Optional<Entered>> weigh(
      Lineage.Finding finding, Notes.Reading before, Notes.Reading now, Wishes wishes) {
    Page page = now.page();
    if (!clusterOf(now).equals(clusterOf(before))) {
      return completedFuture(Optional.empty());
    }
    if (page != null && finding.confirms(page.state())) {
      return join(page, now, wishes);
    }
    if (now.version() != before.version()) {
      return completedFuture(Optional.empty());
    }
    return lineage
        .succeed(finding, page != null)
        .thenCompose(
            origin -> {
              String text =
                  new Page(Roster.empty(origin.settled(), origin.contested()), origin.state())
                      .encode();
              var edits = new ArrayList<Board.Edit>();
              now.pulses()
                  .keySet()
                  .forEach(name -> edits.add(new Board.Delete(name, Board.ANY_VERSION)));
              edits.add(
                  page == null
                      ? new Board.Create(Notes.PAGE, text)
                      : new Board.Replace(Notes.PAGE, text, now.version()));
              return notes.write(edits);
            })
        .thenApply(ignored -> Optional.empty());
  }

  private CompletableFuture<Optional<Entered>> join(Page page, Notes.Reading now, Wishes wishes) {
    boolean outdated = Accord.outdated(page, wishes, owners.self());
    Page agreed = outdated || cluster.opened() ? page : Accord.apply(cluster, page, wishes);
    var edits = new ArrayList<Board.Edit>();
    Roster roster = agreed.roster();
    for (long former : formerIds) {
      roster = roster.without(former);
      if (now.pulse(former) != null) {
        edits.add(new Board.Delete(Notes.pulseOf(former), Board.ANY_VERSION));
      }
    }
    if (roster.entries().size() >= MAX_PROXIES) {
      throw new Refusal(Refusal.Kind.CONFLICT, "a cluster has at most " + MAX_PROXIES + " proxies");
    }
    long id = random.nextLong();
    formerIds.removeIf(former -> page.roster().find(former).isEmpty());
    formerIds.add(id);
    var entry =
        new Roster.Entry(id, owners.self(), 0, 0, Roster.Phase.JOINING, Accord.fingerprint(wishes));
    var next = new Page(roster.joinedBy(entry), cluster.edit(agreed.state(), lineage::enter));
    edits.add(new Board.Create(Notes.pulseOf(id), ""));
    edits.add(new Board.Replace(Notes.PAGE, next.encode(), now.version()));
    return notes
        .write(edits)
        .thenApply(
            written -> {
              if (written && outdated) {
                log.warn(
                    "this proxy's servers and policies are older than the cluster's, which stay in"
                        + " force; bring its settings up to date");
              }
              return written
                  ? Optional.of(new Entered(id, next, now.version() + 1))
                  : Optional.empty();
            });
  }

  private CompletableFuture<Notes.Reading> read() {
    return notes
        .read()
        .thenApply(
            reading -> {
              Page page = reading.page();
              owners.follow(page == null ? Roster.empty(false, false) : page.roster());
              return reading;
            });
  }

  private void complain(String why) {
    cluster.waitingFor(why);
    owners.trouble(why);
    if (complaints.allows(cluster.loop())) {
      log.warn("cannot join the cluster yet: {}", why);
    }
  }

  private static String clusterOf(Notes.Reading reading) {
    Page page = reading.page();
    return page == null ? "" : page.state().id();
  }
}
