package org.erscache.proxy.shared;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Beacons;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.loop.Futures;

/**
 * One membership's view of the page: follows it, changes it by compare-and-set, and publishes its
 * states in order. Used on the control loop.
 */
final class Journal {
  private static final Duration CHANGE_LIMIT = Duration.ofSeconds(4);
  private static final int MAX_QUEUED = 1 << 16;

  /** Told of what the journal learns. */
  interface Listener {
    /** A page is durable. Its state is not to be acted on yet. */
    void turned(Page page);

    /** The state of {@code page} is now the cluster's view. */
    void published(Page page);

    /** The membership is over. */
    void lost(String why);
  }

  private record Queued(
      UnaryOperator<Page> change,
      List<Board.Edit> besides,
      CompletableFuture<Page> result,
      long at) {}

  private final Cluster cluster;
  private final Notes notes;
  private final Beacons beacons;
  private final long self;
  private final Listener listener;
  private final Rounds<Notes.Reading> reads = new Rounds<>(this::read);
  private final Rounds<Boolean> publications = new Rounds<>(this::publishLatest);
  private final ArrayDeque<Queued> queue = new ArrayDeque<>();
  private Page page;
  private int version;
  private int publishedVersion = -1;
  private boolean writing;
  private boolean ended;

  Journal(
      Cluster cluster, Notes notes, Beacons beacons, Entrance.Entered entered, Listener listener) {
    this.cluster = cluster;
    this.notes = notes;
    this.beacons = beacons;
    this.self = entered.id();
    this.page = entered.page();
    this.version = entered.version();
    this.listener = listener;
  }

  /** The latest page known, which lists this proxy unless it has just left. */
  Page page() {
    return page;
  }

  boolean everPublished() {
    return publishedVersion >= 0;
  }

  boolean upToDate() {
    return publishedVersion == version;
  }

  /** Reads the board afresh. Succeeds only if this proxy is still on the roster. */
  CompletableFuture<Notes.Reading> refresh() {
    return reads.request();
  }

  /** Completes when the latest page known, or a later one, has been published. */
  CompletableFuture<Void> publish() {
    if (upToDate()) {
      return Futures.done();
    }
    return publications
        .request()
        .thenAccept(
            published -> {
              if (!published) {
                throw unsaved("too few servers answer");
              }
            });
  }

  /**
   * Changes the page, and gives the result once it is published. After a failure the change may
   * still take effect, but it is never made twice.
   *
   * @param besides edits to make with the change; if they lack what they need, it fails
   */
  CompletableFuture<Page> change(UnaryOperator<Page> change, Board.Edit... besides) {
    if (queue.size() >= MAX_QUEUED) {
      return failedFuture(unsaved("too many changes are waiting"));
    }
    var queued =
        new Queued(change, List.of(besides), new CompletableFuture<>(), cluster.loop().nanos());
    queue.add(queued);
    drain();
    return queued.result().thenCompose(next -> publish().thenApply(ignored -> next));
  }

  /** Makes everything fail from now on. */
  void end() {
    ended = true;
  }

  private void drain() {
    while (!writing && !queue.isEmpty()) {
      Queued next = queue.remove();
      writing = true;
      CompletableFuture<Page> written = Futures.start(() -> attempt(next));
      Futures.relay(written, next.result());
      if (written.isDone()) {
        writing = false;
      } else {
        written.whenCompleteAsync(
            (ignored, failure) -> {
              writing = false;
              drain();
            },
            cluster.loop());
      }
    }
  }

  private CompletableFuture<Page> attempt(Queued queued) {
    requireMembership();
    Page next = queued.change().apply(page);
    if (next.equals(page)) {
      return completedFuture(page);
    }
    if (cluster.loop().passed(CHANGE_LIMIT, queued.at())) {
      throw unsaved("ZooKeeper is too slow");
    }
    int base = version;
    var edits = new ArrayList<Board.Edit>();
    // Versions start over when ZooKeeper loses its data, but no pulse of ours comes back then.
    edits.add(new Board.Require(Notes.pulseOf(self)));
    edits.add(new Board.Replace(Notes.PAGE, next.encode(), base));
    edits.addAll(queued.besides());
    return notes
        .write(edits)
        .thenCompose(
            written -> {
              if (written) {
                turn(next, base + 1);
                return completedFuture(next);
              }
              return refresh()
                  .thenCompose(
                      ignored ->
                          version == base
                              ? failedFuture(unsaved("it was overtaken"))
                              : attempt(queued));
            });
  }

  private CompletableFuture<Notes.Reading> read() {
    requireMembership();
    int known = version;
    return notes
        .read()
        .thenApply(
            reading -> {
              requireMembership();
              Page read = reading.page();
              if (read == null || reading.version() < known) {
                throw lose("ZooKeeper has lost data");
              } else if (read.roster().find(self).isEmpty() || reading.pulse(self) == null) {
                throw lose("the other proxies have taken this one for dead");
              }
              turn(read, reading.version());
              return reading;
            });
  }

  private void turn(Page next, int nextVersion) {
    if (nextVersion > version && !ended) {
      page = next;
      version = nextVersion;
      listener.turned(next);
      publish();
    }
  }

  private CompletableFuture<Boolean> publishLatest() {
    requireMembership();
    Page latest = page;
    int latestVersion = version;
    return beacons
        .mark(latest.state())
        .thenApply(
            marked -> {
              requireMembership();
              if (marked && latestVersion > publishedVersion) {
                publishedVersion = latestVersion;
                if (!cluster.opened() || !cluster.view().state().equals(latest.state())) {
                  cluster.publish(latest.state());
                }
                listener.published(latest);
              }
              return marked;
            });
  }

  private CacheException lose(String why) {
    listener.lost(why);
    return CacheException.unavailable(why);
  }

  private void requireMembership() {
    if (ended) {
      throw CacheException.unavailable("the proxy has lost its place in the cluster");
    }
  }

  private static CacheException unsaved(String why) {
    return CacheException.unavailable("the cluster's state cannot be saved: " + why);
  }
}
