package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Entry;

/**
 * Serves reads of striped values in one round trip, and {@linkplain LockFreeReads without their
 * key's lock}. The {@link StampTable} has the revision of a head that was once committed, and a
 * {@link SpeculativeFetch} asks for the head together with that revision's fragments.
 *
 * <p>When the read begins, a replica that is not hinted has the key's latest head or none, and from
 * then on it can only get a newer one. So if it answers with the remembered revision, which is no
 * newer, that was the key's value when the read began.
 *
 * <p>Reads of one key share a fetch if no commit has started between them. A commit drops the key
 * from the table, and ends with another revision.
 */
final class StripeReader {
  /** A read that counts as made in the Unix second {@code began}. */
  private record Waiter(ClientRead read, KeyLock free, long began) {}

  private final ShardContext context;
  private final StampTable stamps;
  private final LockFreeReads lockFree;
  private final HedgeTimer hedgeTimer;
  private final LruRefresher lruRefresher;
  private final Map<KeyId, SharedFetch> inFlight = new HashMap<>();

  StripeReader(
      ShardContext context,
      StampTable stamps,
      LockFreeReads lockFree,
      HedgeTimer hedgeTimer,
      LruRefresher lruRefresher) {
    this.context = context;
    this.stamps = stamps;
    this.lockFree = lockFree;
    this.hedgeTimer = hedgeTimer;
    this.lruRefresher = lruRefresher;
  }

  /** Takes an admitted read over if it can be served this way, and tells whether it has. */
  boolean tryRead(ClientRead read, KeyLock free) {
    StampTable.Entry expected = read.withValue ? stamps.get(read.id) : null;
    if (expected == null) {
      return false;
    }
    var waiter = new Waiter(read, free, context.seconds());
    SharedFetch shared = inFlight.get(read.id);
    if (shared != null
        && shared.expected.equals(expected)
        && shared.free.lease().equals(free.lease())) {
      return tryJoin(waiter, shared);
    }
    return tryStart(waiter, expected);
  }

  private static boolean tryJoin(Waiter waiter, SharedFetch shared) {
    return reserveAtOnce(waiter.read(), shared.expected.length()) && shared.waiters.add(waiter);
  }

  private boolean tryStart(Waiter waiter, StampTable.Entry expected) {
    ClientRead read = waiter.read();
    SpeculativePlan plan = SpeculativePlan.of(context, waiter.free(), read.key, expected);
    if (plan == null || !reserveAtOnce(read, expected.length())) {
      return false;
    }
    var shared = new SharedFetch(waiter, expected);
    inFlight.put(read.id, shared);
    new SpeculativeFetch(context, hedgeTimer, waiter.free(), plan, shared).start();
    return true;
  }

  private static boolean reserveAtOnce(ClientRead read, int bytes) {
    CompletableFuture<Void> reserved = read.allowance.reserve(bytes);
    return reserved.isDone() && !reserved.isCompletedExceptionally();
  }

  /** The reads that wait for one fetch. */
  private final class SharedFetch implements SpeculativeFetch.Receiver {
    private final KeyLock free;
    private final StampTable.Entry expected;
    private final List<Waiter> waiters = new ArrayList<>(1);

    SharedFetch(Waiter first, StampTable.Entry expected) {
      this.free = first.free();
      this.expected = expected;
      waiters.add(first);
    }

    @Override
    public void fetched(HeadReplica replica, ByteBuf value) {
      inFlight.remove(free.id(), this);
      Head head = requireNonNull(replica.head());
      try {
        noteUse(head, replica);
        for (Waiter waiter : waiters) {
          waiter.read().answer(entryFor(waiter, head, value));
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        waiters.forEach(waiter -> waiter.read().fail(e));
      }
    }

    @Override
    public void failed(boolean mispredicted) {
      inFlight.remove(free.id(), this);
      if (mispredicted) {
        stamps.giveUp(free.id(), expected);
      }
      waiters.forEach(waiter -> lockFree.startOver(waiter.read()));
    }

    private void noteUse(Head head, HeadReplica replica) {
      if (context.live(head) == null) {
        // Its items may stay for long, and only the head is needed for a miss.
        stamps.giveUp(free.id(), expected);
        return;
      }
      lruRefresher.used(free, head);
      lockFree.cacheIfCurrent(
          free, head, List.of(replica), () -> expected.equals(stamps.get(free.id())));
    }

    private static Optional<Entry> entryFor(Waiter waiter, Head head, ByteBuf value) {
      return head.key().equals(waiter.read().key)
              && head.liveAt(waiter.began(), waiter.free().view())
          ? Optional.of(
              new Entry(head.attributes(), head.body().length(), value.retainedDuplicate()))
          : Optional.empty();
    }
  }
}
