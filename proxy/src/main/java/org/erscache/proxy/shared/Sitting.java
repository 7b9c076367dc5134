package org.erscache.proxy.shared;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cluster.Beacons;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.ClusterState;
import org.erscache.proxy.cluster.Holdings;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Standing;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One unbroken membership of this proxy, from its entry on the roster until it leaves or is struck
 * off. Nothing of it is used by the next. Used on the control loop.
 */
final class Sitting implements Journal.Listener {
  private static final Logger log = LoggerFactory.getLogger(Sitting.class);
  private static final Duration TICK = Duration.ofMillis(50);
  private static final Duration BEACON_RENEWAL = Duration.ofSeconds(1);

  /** What outlasts every sitting. */
  record Premises(
      Cluster cluster, Notes notes, Beacons beacons, Owners owners, Holdings holdings) {}

  final long id;
  final Journal journal;
  final Lease lease;
  final Roll roll;
  final Steward steward;
  final Estate estate;
  private final Premises premises;
  private final Cluster cluster;
  private final Loop loop;
  private final Rounds<Void> beats = new Rounds<>(this::beat);
  private final CompletableFuture<String> ended = new CompletableFuture<>();
  private Optional<Standing> reported = Optional.empty();
  private long beatAt;
  private int pulseVersion;
  private boolean lapsed;
  private String obstacle = "the proxy is joining the cluster";

  Sitting(Premises premises, Entrance.Entered entered) {
    this.premises = premises;
    this.cluster = premises.cluster();
    this.loop = cluster.loop();
    this.id = entered.id();
    this.lease = new Lease(loop);
    this.roll = new Roll(loop);
    this.journal = new Journal(cluster, premises.notes(), premises.beacons(), entered, this);
    this.estate = new Estate(cluster, premises.owners(), premises.holdings(), lease);
    this.steward = new Steward(cluster, premises.owners(), journal, estate, roll, id);
  }

  /** Starts to beat. The result completes with the reason when the sitting is over. */
  CompletableFuture<String> start() {
    cluster.tenures().withdraw(Partitions.ALL);
    premises.owners().follow(journal.page().roster());
    journal.publish();
    beats.request();
    loop.repeat(TICK, this::tick);
    loop.repeat(BEACON_RENEWAL, this::renewBeacons);
    return ended;
  }

  /** Whether this proxy may take partitions and serve them. */
  boolean serving() {
    return !ended.isDone() && lease.holds() && journal.everPublished();
  }

  /** What keeps it from {@link #serving}. */
  String obstacle() {
    return obstacle;
  }

  /** Reads the page and the pulses afresh. */
  CompletableFuture<Notes.Reading> refresh() {
    return journal
        .refresh()
        .thenApply(
            reading -> {
              roll.take(requireNonNull(reading.page()).roster(), reading);
              return reading;
            });
  }

  @Override
  public void turned(Page page) {
    premises.owners().follow(page.roster());
  }

  @Override
  public void published(Page page) {
    beats.request();
    loop.execute(this::manage);
  }

  @Override
  public void lost(String why) {
    if (!ended.isDone()) {
      journal.end();
      estate.forfeit();
      ended.complete(why);
    }
  }

  private boolean tick() {
    if (cluster.stopped().isDone()) {
      lost("the proxy has stopped");
    }
    if (ended.isDone()) {
      return false;
    }
    if (loop.passed(Lease.RENEWAL, beatAt) || !standing().equals(reported)) {
      journal.publish();
      beats.request();
    }
    if (!lapsed && pulseVersion > 0 && !lease.holds()) {
      lapsed = true;
      log.warn("the lease has run out, so this proxy's keys are not served: {}", obstacle);
    }
    premises.owners().trouble(serving() ? null : obstacle);
    manage();
    return true;
  }

  private void manage() {
    if (!serving()) {
      return;
    }
    Roster roster = journal.page().roster();
    if (roster.find(id).flatMap(roster::twinOf).filter(roll::provedAlive).isPresent()) {
      String why = "another proxy is known as %s; give each its own address with --peer-advertise";
      cluster.abandon(new Refusal(Refusal.Kind.CONFLICT, why.formatted(premises.owners().self())));
    } else {
      steward.step();
    }
  }

  /** A proxy that is cut off from the servers falls silent, so that others take its partitions. */
  private CompletableFuture<Void> beat() {
    long sentAt = loop.nanos();
    beatAt = sentAt;
    reported = standing();
    if (ended.isDone()) {
      return Futures.done();
    }
    if (!premises.beacons().quorumAnswers(journal.page().state())) {
      obstacle = "too few servers answer this proxy";
      return refresh().thenRun(() -> {});
    }
    String text = reported.map(Page::json).orElse("");
    return premises
        .notes()
        .write(List.of(new Board.Replace(Notes.pulseOf(id), text, Board.ANY_VERSION)))
        .thenCompose(
            written ->
                witnessed()
                    .thenCompose(
                        mark ->
                            refresh().thenAccept(reading -> renew(written, mark, reading, sentAt))))
        .whenComplete(
            (ignored, failure) -> {
              if (failure != null && Futures.cause(failure) instanceof Refusal refusal) {
                cluster.abandon(refusal);
              }
              obstacle =
                  failure == null
                      ? "ZooKeeper or this proxy has been too slow to renew the lease"
                      : Futures.describe(failure);
            });
  }

  /**
   * The latest state that is known to have been. After a long silence the servers are asked too:
   * this proxy may have been struck off, and a backup of ZooKeeper have put it back on the roster.
   */
  private CompletableFuture<ClusterState> witnessed() {
    ClusterState known = journal.page().state();
    return pulseVersion > 0 && lease.mayBeForfeit()
        ? premises.beacons().latest(known)
        : completedFuture(known);
  }

  private void renew(boolean written, ClusterState witnessed, Notes.Reading reading, long sentAt) {
    int version = requireNonNull(reading.pulse(id)).version();
    if (!written
        || version <= pulseVersion
        || ClusterState.AGE.compare(witnessed, journal.page().state()) > 0) {
      lost("ZooKeeper has lost data");
      return;
    }
    pulseVersion = version;
    if (!lease.holds()) {
      roll.excuse();
    }
    lease.renewFrom(sentAt);
    if (lapsed && lease.holds()) {
      lapsed = false;
      log.info("the lease holds again");
    }
    manage();
  }

  private boolean renewBeacons() {
    if (serving()) {
      premises.beacons().renew();
    }
    return !ended.isDone();
  }

  private Optional<Standing> standing() {
    return journal.everPublished()
        ? Optional.of(Standing.of(cluster, premises.holdings()))
        : Optional.empty();
  }
}
