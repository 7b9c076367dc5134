package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.loop.Countdown;
import org.erscache.proxy.store.HeadReplica.Presence;
import org.erscache.proxy.store.HeadReplicas.Purpose;
import org.jspecify.annotations.Nullable;

/**
 * A compare-and-set of one new head, or of its deletion, on some of a key's replicas.
 *
 * <p>The order matters: read the CAS value, check the lease, then write. A valid lease proves that
 * the value was read before any takeover. A new owner rewrites the head before it answers a client,
 * which changes the CAS value. A delayed write from this proxy then fails, and cannot overwrite
 * newer data.
 */
final class HeadSwap {
  private static final int ATTEMPTS = 4;

  private final ShardContext context;
  private final HeadReplicas heads;
  private final OutOfMemoryBackoff backoff;
  private final KeyLock lock;
  private final @Nullable Head next;
  private final HeadReplica[] replicas;
  private final Countdown countdown;

  /** On the heap, and shared by all writes, each of which releases it. */
  private final ByteBuf encoded;

  private final int ttl;

  /** Prepares to store {@code next} in {@code replicas}, or to delete them if that is null. */
  HeadSwap(
      ShardContext context,
      HeadReplicas heads,
      OutOfMemoryBackoff backoff,
      KeyLock lock,
      @Nullable Head next,
      List<HeadReplica> replicas) {
    this.context = context;
    this.heads = heads;
    this.backoff = backoff;
    this.lock = lock;
    this.next = next;
    this.replicas = replicas.toArray(new HeadReplica[replicas.size()]);
    this.countdown = new Countdown(replicas.size());
    this.encoded =
        next == null ? Unpooled.EMPTY_BUFFER : HeadFormat.encodeToBuffer(lock.id(), next);
    this.ttl =
        next == null ? 0 : Lifetimes.ofHead(next.attributes().expiresAt(), context.seconds());
  }

  /** Swaps the replicas side by side. Fails if the lease is lost, once no write is awaited. */
  CompletableFuture<Void> run() {
    for (int i = 0; i < replicas.length; i++) {
      try {
        new ReplicaSwap(i).attempt();
      } catch (RuntimeException | OutOfMemoryError e) {
        countdown.end(e);
      }
    }
    return countdown.ended();
  }

  /**
   * The replicas as they are after {@link #run}: {@code PRESENT} with the new head, {@code ABSENT}
   * if they certainly have none, and otherwise {@code UNREACHABLE}. A server that has no memory for
   * the new head loses its old one, and so ends as {@code ABSENT}.
   */
  List<HeadReplica> results() {
    return Arrays.asList(replicas);
  }

  /** The work on one replica. It has one request in flight at a time. */
  private final class ReplicaSwap implements Consumer<Reply> {
    private final int index;
    private HeadReplica replica;
    private boolean storing = next != null;
    private int attemptsLeft = ATTEMPTS;
    private int memoryRetries;

    ReplicaSwap(int index) {
      this.index = index;
      this.replica = replicas[index];
    }

    void attempt() {
      if (replica.is(Presence.UNREACHABLE) || (replica.is(Presence.ABSENT) && !storing)) {
        end(replica);
      } else if (attemptsLeft == 0) {
        end(replica.as(Presence.UNREACHABLE));
      } else if (!replica.is(Presence.PRESENT)) {
        reread();
      } else if (lock.lease().holds()) {
        write();
      } else {
        after(lock.lease().confirm(context.loop()), ignored -> write());
      }
    }

    private void write() {
      String name = lock.headName(replica.member());
      Request request =
          storing
              ? new Request.Put(name, encoded.retain(), ttl, replica.cas())
              : new Request.Delete(name, replica.cas());
      context.links().send(replica.member(), request, this);
    }

    @Override
    public void accept(Reply reply) {
      try {
        afterWrite(reply);
      } catch (RuntimeException | OutOfMemoryError e) {
        countdown.end(e);
      }
    }

    private void afterWrite(Reply reply) {
      switch (reply.status()) {
        case OK ->
            end(
                storing
                    ? replica.holding(reply.token(), requireNonNull(next))
                    : replica.as(Presence.ABSENT));
        case MISS, CONFLICT -> reread();
        case NO_MEMORY -> {
          if (storing) {
            retryOrDelete();
          } else {
            reread();
          }
        }
        case TOO_LARGE -> {
          storing = false;
          reread();
        }
        case FAILED -> end(heads.failed(replica));
      }
    }

    private void reread() {
      after(
          heads.read(lock, replica, storing ? Purpose.OVERWRITE : Purpose.READ),
          fresh -> {
            replica = fresh;
            if (storing && (fresh.is(Presence.UNKNOWN) || fresh.is(Presence.ABSENT))) {
              retryOrDelete();
            } else {
              attemptsLeft--;
              attempt();
            }
          });
    }

    /**
     * The server had no memory for the head or its placeholder. memcached may drop the old item
     * when it refuses a new one, so a retry reads the replica again. Retries have a bound of their
     * own, and each starts with all its attempts.
     */
    private void retryOrDelete() {
      after(
          backoff.await(replica.member(), memoryRetries++),
          again -> {
            storing = again;
            attemptsLeft = again ? ATTEMPTS : attemptsLeft;
            reread();
          });
    }

    private <T> void after(CompletableFuture<T> awaited, Consumer<T> step) {
      awaited
          .thenAccept(step)
          .exceptionally(
              failure -> {
                countdown.end(failure);
                return null;
              });
    }

    private void end(HeadReplica result) {
      replicas[index] = result;
      countdown.end(null);
    }
  }
}
