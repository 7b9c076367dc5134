package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Countdown;
import org.erscache.proxy.store.HeadReplica.Presence;
import org.jspecify.annotations.Nullable;

/** Finds out what a key's head replicas hold, from the servers or from what is remembered. */
final class HeadReplicas {
  /** Longer than any commit takes, so that only an unused placeholder expires. */
  private static final int PLACEHOLDER_TTL = 60;

  /** Why a replica is read. */
  enum Purpose {
    /** To serve a client. */
    READ,
    /**
     * To overwrite it. memcached can make a write conditional only on an item that exists, so a
     * server without one creates an empty placeholder.
     */
    OVERWRITE,
    /** To store the key if it is absent: with placeholders too, but never with a stand-in. */
    CREATE,
    /** For background work, which must not keep cold items from being evicted. */
    SWEEP;

    boolean stores() {
      return this == OVERWRITE || this == CREATE;
    }
  }

  private final ShardContext context;
  private final HeadCache cache;

  HeadReplicas(ShardContext context, HeadCache cache) {
    this.context = context;
    this.cache = cache;
  }

  /** Decodes a server's reply. Returns null unless it holds a head, and counts a corrupt one. */
  static @Nullable Head decode(ShardContext context, KeyId id, Reply reply) {
    Head head = HeadFormat.decode(id, reply.bytes());
    if (head == null && reply.size() > 0) {
      context.metrics().checksumFailures().increment();
    }
    return head;
  }

  /**
   * Like {@link #readAll}, but asks fewer servers or none if this proxy knows enough of the key.
   * For {@code OVERWRITE} the result's head may be a stand-in, which has only the value's length.
   */
  CompletableFuture<HeadReplicaSet> readAllCached(KeyLock lock, Purpose purpose) {
    HeadCache.CachedHead cached = cache.get(lock);
    if (cached != null && cached.isPacked()) {
      // Its pack may have been evicted, and reads must agree with what the caller finds.
      cache.forget(lock.id());
    } else if (cached != null) {
      List<HeadReplica> unread = unread(lock);
      // A get reads one replica. The others can be read while an overwrite stores its fragments.
      return purpose == Purpose.OVERWRITE
              && cached.head().body() instanceof Body.Stripe
              && cached.replicas().size() < unread.size()
          ? readAll(lock, unread, purpose)
          : assume(lock, unread, cached.head(), replica -> known(replica, cached));
    }
    List<HeadReplica> unread = unread(lock);
    var servers = new ArrayList<Member>(unread.size());
    unread.forEach(replica -> servers.add(replica.member()));
    CasTable.Entry entry = cache.casTable().get(lock, servers);
    // Absence says nothing of a server with a stale head, which a commit must really delete.
    if (entry == null || (entry.isAbsent() && !context.hints().withStaleHead(lock).isEmpty())) {
      return readAll(lock, unread, purpose);
    }
    if (entry.isAbsent()) {
      return purpose.stores()
          ? prepareFill(lock, unread, purpose)
          : assume(lock, unread, null, replica -> replica.as(Presence.ABSENT));
    }
    Function<Head, CompletableFuture<HeadReplicaSet>> withHead =
        head ->
            assume(
                lock,
                unread,
                head,
                replica ->
                    replica.holding(entry.casValues()[servers.indexOf(replica.member())], head));
    Head head = purpose == Purpose.OVERWRITE ? entry.standIn() : context.packs().indexedHead(lock);
    if (head != null) {
      return withHead.apply(head);
    }
    return read(lock, unread.get(0), purpose)
        .thenCompose(
            first ->
                first.head() != null && first.cas() == entry.casValues()[0]
                    ? withHead.apply(requireNonNull(first.head()))
                    : readAll(lock, purpose));
  }

  /** The key is known to be absent, so all that is needed of each server is a placeholder. */
  private CompletableFuture<HeadReplicaSet> prepareFill(
      KeyLock lock, List<HeadReplica> unread, Purpose purpose) {
    MissPredictor.Miss miss = context.missPredictor().takeFill(lock.id());
    if (miss == null || miss.placeholders().isEmpty()) {
      return readAll(lock, unread, purpose);
    }
    return assume(
        lock,
        unread,
        null,
        replica -> {
          HeadReplica placeholder = miss.on(replica.member());
          return placeholder == null ? replica : replica.holding(placeholder.cas(), null);
        });
  }

  private static HeadReplica known(HeadReplica unread, HeadCache.CachedHead cached) {
    HeadReplica known = cached.on(unread.member());
    return known == null ? unread : unread.holding(known.cas(), cached.head());
  }

  /** The set in which each replica that can be reached is as {@code remembered} says. */
  private CompletableFuture<HeadReplicaSet> assume(
      KeyLock lock,
      List<HeadReplica> unread,
      @Nullable Head head,
      UnaryOperator<HeadReplica> remembered) {
    var replicas = new ArrayList<HeadReplica>(unread.size());
    for (HeadReplica replica : unread) {
      boolean usable =
          context.links().reaches(replica.member())
              && !context.hints().bypasses(lock, replica.member());
      replicas.add(usable ? remembered.apply(replica) : replica.as(Presence.UNREACHABLE));
    }
    return context.packs().find(lock).thenApply(new HeadReplicaSet(lock, replicas, head)::with);
  }

  /** Reads the key's head replicas, and meanwhile finds its records in packs. */
  CompletableFuture<HeadReplicaSet> readAll(KeyLock lock, Purpose purpose) {
    return readAll(lock, unread(lock), purpose);
  }

  private CompletableFuture<HeadReplicaSet> readAll(
      KeyLock lock, List<HeadReplica> unread, Purpose purpose) {
    return readEach(lock, unread, purpose)
        .thenCombine(
            context.packs().find(lock),
            (replicas, records) -> combine(HeadReplicaSet.of(lock, replicas), records));
  }

  private HeadReplicaSet combine(HeadReplicaSet replicas, FoundRecords records) {
    Head indexed = replicas.newest() == null ? context.packs().indexedHead(replicas.lock()) : null;
    return indexed == null
        ? replicas.with(records)
        : new HeadReplicaSet(replicas.lock(), replicas.all(), indexed);
  }

  /**
   * Asks every server that may have the head, and waits until each has answered or failed. The
   * result lacks the key's records, so it must not be used for a commit.
   */
  CompletableFuture<HeadReplicaSet> readHeads(KeyLock lock, Purpose purpose) {
    return readEach(lock, unread(lock), purpose)
        .thenApply(replicas -> HeadReplicaSet.of(lock, replicas));
  }

  /**
   * Reads one replica. It is {@code UNKNOWN} if the server had no memory for a placeholder. A stale
   * head is reported as an item without a head, so it is replaced and never believed.
   */
  CompletableFuture<HeadReplica> read(KeyLock lock, HeadReplica replica, Purpose purpose) {
    return readEach(lock, List.of(replica), purpose).thenApply(replicas -> replicas.get(0));
  }

  private CompletableFuture<List<HeadReplica>> readEach(
      KeyLock lock, List<HeadReplica> unread, Purpose purpose) {
    var replicas = new ArrayList<>(unread);
    var countdown = new Countdown(unread.size());
    for (int i = 0; i < unread.size(); i++) {
      int index = i;
      HeadReplica replica = unread.get(i);
      if (context.hints().bypasses(lock, replica.member())) {
        replicas.set(i, replica.as(Presence.UNREACHABLE));
        countdown.end(null);
        continue;
      }
      boolean stale = context.hints().isStale(lock, replica.member());
      int placeholderTtl = purpose.stores() && !replica.former() ? PLACEHOLDER_TTL : 0;
      var request =
          new Request.Get(
              lock.headName(replica.member()),
              Request.Want.BYTES,
              purpose != Purpose.SWEEP,
              placeholderTtl);
      context
          .links()
          .send(
              replica.member(),
              request,
              reply -> {
                try {
                  replicas.set(index, interpret(lock, replica, stale, request, reply));
                  countdown.end(null);
                } catch (RuntimeException | OutOfMemoryError e) {
                  countdown.end(e);
                }
              });
    }
    return countdown.ended().thenApply(ignored -> replicas);
  }

  private HeadReplica interpret(
      KeyLock lock, HeadReplica replica, boolean stale, Request.Get request, Reply reply) {
    return switch (reply.status()) {
      case OK -> replica.holding(reply.token(), stale ? null : decode(context, lock.id(), reply));
      case MISS -> replica.as(Presence.ABSENT);
      case NO_MEMORY ->
          replica.as(request.placeholderTtl() != 0 ? Presence.UNKNOWN : Presence.UNREACHABLE);
      default -> failed(replica);
    };
  }

  /** The replica of a server that was asked and gave no answer. */
  HeadReplica failed(HeadReplica replica) {
    context.hints().requestFailed(replica.member());
    return replica.as(Presence.UNREACHABLE);
  }

  private List<HeadReplica> unread(KeyLock lock) {
    List<Member> servers = lock.headServers();
    var replicas = new ArrayList<HeadReplica>(servers.size());
    for (Member server : servers) {
      replicas.add(HeadReplica.unread(server, false));
    }
    for (Member server : lock.formerHeadServers(servers)) {
      replicas.add(HeadReplica.unread(server, true));
    }
    // A stale head can outlast its placement, and a later placement could bring it back into use.
    for (Member server : context.hints().withStaleHead(lock)) {
      if (replicas.stream().noneMatch(replica -> replica.member().id() == server.id())) {
        replicas.add(HeadReplica.unread(server, true));
      }
    }
    return replicas;
  }
}
