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
import org.erscache.proxy.store.KeyId;

/** Runs each command on the proxy that owns its key, which may be this one. */
public final class Router implements Commands {
  private final Commands local;
  private final List<Desk> desks;

  /** What the lanes of one loop share. */
  static final class Desk {
    /**
     * After one command has waited in vain, others fail at once for as long as they keep coming.
     */
    private static final Duration DESPAIR = Duration.ofSeconds(2);

    final Loop loop;
    final Owners owners;
    final Commands local;
    final Courier courier;
    private final List<Lane> lanes;
    private long gaveUpAt;

    private Desk(Loop loop, Owners owners, Commands local, Courier courier) {
      this.loop = loop;
      this.owners = owners;
      this.local = local;
      this.courier = courier;
      this.gaveUpAt = loop.nanos() - DESPAIR.toNanos();
      this.lanes =
          Partitions.in(Partitions.ALL).mapToObj(partition -> new Lane(this, partition)).toList();
    }

    boolean despairs() {
      return !loop.passed(DESPAIR, gaveUpAt);
    }

    void gaveUp() {
      gaveUpAt = loop.nanos();
    }
  }

  /**
   * Makes a router.
   *
   * @param local runs commands on this proxy's own store
   */
  public Router(Owners owners, Commands local, List<Loop> loops, Function<Loop, Courier> couriers) {
    this.local = local;
    this.desks =
        loops.stream().map(loop -> new Desk(loop, owners, local, couriers.apply(loop))).toList();
  }

  @Override
  public CompletableFuture<Result> run(Command command, Allowance allowance) {
    if (!(command instanceof Command.Keyed keyed)) {
      return local.run(command, allowance);
    }
    Desk desk = currentDesk();
    Lane lane = desk.lanes.get(KeyId.of(keyed.key()).partition());
    return desk.loop.call(() -> lane.submit(keyed, allowance));
  }

  private Desk currentDesk() {
    for (Desk desk : desks) {
      if (desk.loop.isCurrent()) {
        return desk;
      }
    }
    return desks.get(0);
  }
}
