package org.erscache.proxy.peer;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Commands;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.shared.Owners;
import org.erscache.proxy.shared.Owners.Owner;
import org.erscache.proxy.store.KeyId;
import org.jspecify.annotations.Nullable;

/** Runs each command on the proxy that owns its key, which may be this one. */
public final class Router implements Commands {
  private final Commands local;
  private final List<LoopContext> contexts;

  /** What the forwarding queues of one loop share. */
  static final class LoopContext {
    /**
     * Once a command has timed out waiting for an owner, others that find none fail at once, until
     * this much time passes without such a failure, or a partition that had one is served again or
     * gets a new owner. Clients then do not each wait out an outage.
     */
    private static final Duration FAIL_FAST_WINDOW = Duration.ofSeconds(2);

    final Loop loop;
    final Owners owners;
    final Commands local;
    final Courier peerClient;
    private final List<ForwardingQueue> queues;
    private long lastTimeoutAt;
    private int timedOutPartition;
    private @Nullable Owner ownerAtTimeout;

    private LoopContext(Loop loop, Owners owners, Commands local, Courier peerClient) {
      this.loop = loop;
      this.owners = owners;
      this.local = local;
      this.peerClient = peerClient;
      stopFailingFast();
      this.queues =
          Partitions.in(Partitions.ALL)
              .mapToObj(partition -> new ForwardingQueue(this, partition))
              .toList();
    }

    boolean isFailingFast() {
      Owner owner = owners.of(timedOutPartition);
      if (owner != null && !owner.equals(ownerAtTimeout)) {
        stopFailingFast();
      }
      return !loop.passed(FAIL_FAST_WINDOW, lastTimeoutAt);
    }

    void recordTimeout(int partition) {
      lastTimeoutAt = loop.nanos();
      timedOutPartition = partition;
      ownerAtTimeout = owners.of(partition);
    }

    void stopFailingFast() {
      lastTimeoutAt = loop.nanos() - FAIL_FAST_WINDOW.toNanos();
    }
  }

  /**
   * Makes a router.
   *
   * @param local runs commands on this proxy's own store
   */
  public Router(
      Owners owners, Commands local, List<Loop> loops, Function<Loop, Courier> peerClients) {
    this.local = local;
    this.contexts =
        loops.stream()
            .map(loop -> new LoopContext(loop, owners, local, peerClients.apply(loop)))
            .toList();
  }

  @Override
  public CompletableFuture<Result> run(Command command, Allowance reservation) {
    if (!(command instanceof Command.Keyed keyed)) {
      return local.run(command, reservation);
    }
    LoopContext context = currentContext();
    ForwardingQueue queue = context.queues.get(KeyId.of(keyed.key()).partition());
    return context.loop.call(() -> queue.submit(keyed, reservation));
  }

  private LoopContext currentContext() {
    for (LoopContext context : contexts) {
      if (context.loop.isCurrent()) {
        return context;
      }
    }
    return contexts.get(0);
  }
}
