package org.erscache.proxy.peer;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Commands;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.shared.Gate;
import org.erscache.proxy.shared.Owners;
import org.jspecify.annotations.Nullable;

/** Runs the errands of other proxies on this one's store. */
public final class Host {
  static final String NO_MEMORY = "out of memory on the proxy that owns this key";

  /** The objects of any command, and a small value that comes with its head. */
  private static final int OVERHEAD = 2 << 10;

  private final Owners owners;
  private final Commands local;
  private final Pool pool;

  /** Makes a host whose errands take about {@code bytes} of memory at most, or one large value. */
  public Host(Owners owners, Commands local, long bytes) {
    this.owners = owners;
    this.local = local;
    this.pool = new Pool(bytes);
  }

  void resize(long bytes) {
    pool.resize(bytes);
  }

  long bytesInUse() {
    return pool.used();
  }

  /** The errands of one connection. Used on one thread, in their order. */
  public final class Guest {
    private final int[] refusedRounds = new int[Partitions.COUNT];

    private Guest() {}

    /** Finds the memory for an errand whose value is yet to be read. */
    public Stay announce(int valueBytes) {
      Pool.Claim claim = pool.claim();
      long cost = OVERHEAD + 2L * valueBytes; // With its parity.
      return new Stay(this, claim, cost, claim.tryGrow(cost));
    }
  }

  public Guest guest() {
    return new Guest();
  }

  /** One errand, from its announcement until its answer has been sent. */
  public final class Stay {
    private final Guest guest;
    private final Pool.Claim claim;
    private final long cost;
    private boolean affordable;
    private volatile @Nullable Answer shortage;

    private Stay(Guest guest, Pool.Claim claim, long cost, boolean affordable) {
      this.guest = guest;
      this.claim = claim;
      this.cost = cost;
      this.affordable = affordable;
    }

    /** If not, the errand will be turned away, and its value need not be kept. */
    boolean affordable() {
      return affordable;
    }

    void markUnaffordable() {
      affordable = false;
    }

    /** Takes over the errand's command. Completes on any thread, and never exceptionally. */
    public CompletableFuture<Answer> run(Errand errand) {
      boolean inTurn = guest.refusedRounds[errand.partition()] != errand.round();
      Gate gate = affordable && inTurn ? owners.enter(errand.partition(), errand.owner()) : null;
      if (gate == null) {
        guest.refusedRounds[errand.partition()] = errand.round();
        errand.command().release();
        return completedFuture(new Answer.TurnedAway(affordable ? "" : NO_MEMORY));
      }
      return Futures.start(() -> local.run(errand.command(), bytes -> allow(errand, bytes)))
          .handle(
              (result, failure) -> {
                gate.leave();
                errand.command().release();
                return answer(
                    errand.command(), failure == null ? result : Result.Failed.of(failure));
              });
    }

    /** Gives the memory back. */
    public void end() {
      claim.release();
    }

    private CompletableFuture<Void> allow(Errand errand, int bytes) {
      if (errand.command() instanceof Command.Get && bytes > errand.room()) {
        shortage = new Answer.NeedsRoom(bytes);
      } else if (!claim.tryGrow(cost + bytes)) {
        shortage = new Answer.Crowded();
      } else {
        return Futures.done();
      }
      return failedFuture(new CacheException(CacheException.Kind.OUT_OF_MEMORY, NO_MEMORY));
    }

    private Answer answer(Command command, Result result) {
      Answer refused = shortage;
      if (refused != null && result instanceof Result.Failed) {
        return refused;
      }
      // A value can come unasked, from its head or from the proxy's own cache.
      if (result instanceof Result.Found found
          && found.value() != null
          && !claim.tryGrow(cost + found.length())) {
        if (command.isRepeatable(result)) {
          result.release();
          return new Answer.Crowded();
        }
        claim.force(cost + found.length());
      }
      return new Answer.Done(result);
    }
  }
}
