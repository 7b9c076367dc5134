package org.erscache.proxy.cluster;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Network;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * The cluster context that all of the storage side shares: the current state, the partition leases,
 * and the way to change the state. Safe on any thread, except where a method says otherwise.
 */
public final class Cluster {
  private static final int DEFAULT_HINT_LIMIT = 100_000;

  private final Loop loop;
  private final Network network;
  private final Links links;
  private final Ledger ledger;
  private final RecentServerErrors recentErrors;
  private final List<Links> linksOfAllLoops = new CopyOnWriteArrayList<>();
  private final Tenures tenures = new Tenures();
  private final Revisions revisions = new Revisions();
  private final Debts debts = new Debts();
  private final ServerChecks serverChecks = new ServerChecks(this);
  private final SlowServers slowServers = new SlowServers(this);
  private final List<BiConsumer<@Nullable ClusterState, View>> watchers = new ArrayList<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private volatile @Nullable View view;
  private volatile long defaultJobRate;
  private volatile int hintLimit = DEFAULT_HINT_LIMIT;
  private volatile @Nullable String ownZone;
  private volatile boolean stopping;
  private volatile String waitingFor = "the proxy is starting";

  /**
   * Makes a cluster that has no state until its state store is opened.
   *
   * @param loop the control loop, where the state changes
   */
  public Cluster(Loop loop, Network network, Function<Cluster, Ledger> ledger) {
    this.loop = loop;
    this.network = network;
    this.recentErrors = new RecentServerErrors(loop);
    this.links = newLinks(loop);
    this.ledger = ledger.apply(this);
  }

  public Loop loop() {
    return loop;
  }

  public Network network() {
    return network;
  }

  /** The control loop's own links, which no client's traffic can hold up. */
  public Links links() {
    return links;
  }

  public Links newLinks(Loop on) {
    var made =
        new Links(
            on,
            network,
            new Link.Observer() {
              @Override
              public void wiped() {
                debts.add(Chore.REPAIR);
              }

              @Override
              public boolean watchesForWipes() {
                return !stopping();
              }

              @Override
              public void refused(Address server, String reason) {
                recentErrors.add(server, reason);
              }
            },
            () -> opened() ? view().state().members() : List.of(),
            member -> slowServers().isSetAside(member));
    linksOfAllLoops.add(made);
    return made;
  }

  /**
   * The incarnation id at a member's address, or {@link Link#DOWN} until every loop has a working
   * link to it: links time out and come back one by one. On the control loop.
   */
  public long lifeSeen(Member member) {
    Address address = member.address();
    long incarnation = links.life(address);
    return linksOfAllLoops.stream().anyMatch(each -> each.down(address)) ? Link.DOWN : incarnation;
  }

  /** Whether every loop has begun to connect to a member, so that {@link #lifeSeen} covers all. */
  public boolean linkedFromAllLoops(Member member) {
    return linksOfAllLoops.stream().allMatch(each -> each.has(member.address()));
  }

  public Ledger ledger() {
    return ledger;
  }

  public Company company() {
    return ledger.company();
  }

  public Tenures tenures() {
    return tenures;
  }

  public Revisions revisions() {
    return revisions;
  }

  public Debts debts() {
    return debts;
  }

  public ServerChecks serverChecks() {
    return serverChecks;
  }

  public SlowServers slowServers() {
    return slowServers;
  }

  /** How many hints this proxy may hold, for all servers together. */
  public int hintLimit() {
    return hintLimit;
  }

  public void hintLimit(int hints) {
    hintLimit = hints;
  }

  /** The longest that any loop has lately waited for a member's reply; zero if none knows. */
  public Duration latency(Member member) {
    long nanos = 0;
    for (Links each : linksOfAllLoops) {
      nanos = Math.max(nanos, each.latencyNanos(member.address()));
    }
    return Duration.ofNanos(nanos);
  }

  public boolean opened() {
    return view != null;
  }

  /** The latest durable state. */
  public View view() {
    View current = view;
    if (current == null) {
      throw CacheException.unavailable(waitingFor);
    }
    return current;
  }

  /** Why there is no state yet. */
  public String waitingFor() {
    return waitingFor;
  }

  public void waitingFor(String reason) {
    waitingFor = reason;
  }

  /** This proxy's zone, if it knows one. */
  public @Nullable String ownZone() {
    return ownZone;
  }

  public void ownZone(@Nullable String zone) {
    ownZone = zone;
  }

  public void defaultJobRate(long bytesPerSecond) {
    defaultJobRate = bytesPerSecond;
  }

  long defaultJobRate() {
    return defaultJobRate;
  }

  /** Edits the state; see {@link Ledger#update}. Completes on the control loop. */
  public CompletableFuture<ClusterState> update(Consumer<Draft> change) {
    return loop.call(() -> ledger.update(state -> edit(state, change)));
  }

  /** The state that {@code change} would lead to. Nothing is saved. On the control loop. */
  public ClusterState edit(ClusterState state, Consumer<Draft> change) {
    return Draft.edit(state, loop.millis(), newJobRate(), change);
  }

  /** The limit of a job that has none of its own. Each proxy adds to it, so more finish sooner. */
  private long newJobRate() {
    long proxies = 1L + company().others().size();
    return Math.min(strictestJobRate(), Long.MAX_VALUE / proxies) * proxies;
  }

  /** A job's limit must not depend on which proxy happens to start it. */
  private long strictestJobRate() {
    return LongStream.concat(
            LongStream.of(defaultJobRate), company().others().stream().mapToLong(Standing::jobRate))
        .filter(rate -> rate != 0)
        .min()
        .orElse(0);
  }

  /**
   * Whether every other proxy that owns partitions finds {@code incarnation} at a member's address.
   */
  public boolean othersSee(Member member, long incarnation) {
    return company().others().stream().allMatch(other -> other.lifeOf(member) == incarnation);
  }

  /** Durably fences members that missed a change. Completes on {@code caller}. */
  public CompletableFuture<Void> fence(List<Member> missed, Loop caller) {
    return missed.isEmpty()
        ? Futures.done()
        : caller.adopt(update(draft -> FenceRules.fence(draft, missed)).thenRun(() -> {}));
  }

  /** Records the unsaved sweeps in the state. */
  public CompletableFuture<Void> recordDebts() {
    var clearSaved = new AtomicReference<Runnable>(() -> {});
    return update(draft -> clearSaved.set(debts.recordIn(draft)))
        .thenRun(() -> requireNonNull(clearSaved.get()).run());
  }

  /** Tells {@code watcher}, on the control loop, of each new state and the one before it. */
  public void watch(BiConsumer<@Nullable ClusterState, View> watcher) {
    watchers.add(watcher);
  }

  /** For the state store, on the control loop: {@code state} is durable. */
  public void publish(ClusterState state) {
    View before = view;
    var next = new View(state);
    view = next;
    if (before == null || !before.state().members().equals(state.members())) {
      linksOfAllLoops.forEach(each -> each.connectTo(state.members()));
    }
    watchers.forEach(watcher -> watcher.accept(before == null ? null : before.state(), next));
  }

  /** Completes when the proxy has stopped, exceptionally if it could not go on. */
  public CompletableFuture<Void> stopped() {
    return stopped;
  }

  /** Whether background work should end. */
  public boolean stopping() {
    return stopping || stopped.isDone();
  }

  public void beginStopping() {
    stopping = true;
  }

  /** Why a member is down, as {@code from} sees it, or else what it has lately refused. */
  public Optional<String> problem(Member member, Links from) {
    return from.to(member.address()).problem().or(() -> recentErrors.of(member.address()));
  }

  /** Stops serving for good. */
  public void abandon(Throwable cause) {
    tenures.endAll();
    waitingFor = Futures.describe(cause);
    stopped.completeExceptionally(Futures.cause(cause));
  }
}
