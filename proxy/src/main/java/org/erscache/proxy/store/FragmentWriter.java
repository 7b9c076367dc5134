package org.erscache.proxy.store;

import static org.erscache.proxy.loop.Futures.ready;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.backend.Checksums;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.control.ZoneLayout;
import org.erscache.proxy.loop.Countdown;
import org.erscache.proxy.loop.Futures;

/** Encodes a value and stores its fragments under new names: the first phase of a change. */
final class FragmentWriter {
  /** One of {@link Shape}'s factories. */
  interface Shapes {
    Shape of(Scheme scheme, int length);
  }

  private final ShardContext context;
  private final OrphanDeleter orphanDeleter;
  private final OutOfMemoryBackoff backoff;
  private final int inlineBelow;

  FragmentWriter(
      ShardContext context,
      OrphanDeleter orphanDeleter,
      OutOfMemoryBackoff backoff,
      int inlineBelow) {
    this.backoff = backoff;
    this.context = context;
    this.orphanDeleter = orphanDeleter;
    this.inlineBelow = inlineBelow;
  }

  /**
   * Gives a body for {@code value}, which must stay valid until then. Servers that fail are passed
   * over, and with too few left the code is narrowed.
   */
  CompletableFuture<Body> store(KeyLock lock, Key key, ByteBuf value, long expiresAt) {
    if (Body.isInline(value.readableBytes(), inlineBelow)) {
      return ready(new Body.Inline(ByteBuffer.wrap(ByteBufUtil.getBytes(value))));
    }
    return code(lock, key, value, expiresAt, Shape::forWholeReads);
  }

  /** Like {@link #store}, but always in fragments, which {@code shapes} cuts. */
  CompletableFuture<Body> code(
      KeyLock lock, Key key, ByteBuf value, long expiresAt, Shapes shapes) {
    Scheme policy = lock.view().schemeFor(key);
    return stripe(lock, policy, shapes, value, expiresAt, new LinkedHashMap<>());
  }

  /** Deletes the fragments of a body that will never be committed. */
  void discard(KeyLock lock, Body body) {
    orphanDeleter.delete(lock, body.fragments());
  }

  /** Stores one fragment, and waits out a passing lack of memory. Takes over {@code bytes}. */
  CompletableFuture<Reply> put(KeyLock lock, Member to, Fragment fragment, ByteBuf bytes, int ttl) {
    var reply = new CompletableFuture<Reply>();
    new FragmentPut(lock, to, fragment, bytes, ttl, reply::complete).send();
    return reply;
  }

  /** One fragment on its way. It keeps the bytes until the last reply, for a retry. */
  private final class FragmentPut implements Consumer<Reply> {
    private final Member to;
    private final Request.Put request;
    private final Consumer<Reply> receiver;
    private int retries;

    FragmentPut(
        KeyLock lock,
        Member to,
        Fragment fragment,
        ByteBuf bytes,
        int ttl,
        Consumer<Reply> receiver) {
      this.to = to;
      this.request = new Request.Put(lock.name(fragment), bytes, ttl, Request.UNCONDITIONAL);
      this.receiver = receiver;
    }

    void send() {
      request.body().retain();
      context.links().send(to, request, this);
    }

    @Override
    public void accept(Reply reply) {
      if (reply.status() != Reply.Status.NO_MEMORY) {
        end(reply);
        return;
      }
      backoff
          .await(to, retries++)
          .thenAccept(
              again -> {
                if (again) {
                  send();
                } else {
                  end(reply);
                }
              });
    }

    private void end(Reply reply) {
      request.body().release();
      receiver.accept(reply);
    }
  }

  private CompletableFuture<Body> stripe(
      KeyLock lock,
      Scheme policy,
      Shapes shapes,
      ByteBuf value,
      long expiresAt,
      Map<Member, Reply.Status> failed) {
    List<Member> ideal = lock.serversFor(policy);
    List<Member> servers = choose(lock, policy, ideal, failed.keySet());
    if (servers.isEmpty() || tooMany(lock.view(), failed.keySet())) {
      throw refusal(failed);
    }
    Scheme scheme = policy.narrowedTo(servers.size());
    Shape shape = shapes.of(scheme, value.readableBytes());
    List<Member> byNode = lock.byNode(servers.subList(0, scheme.nodes()));
    long stamp = context.cluster().revisions().next();
    int ttl = Lifetimes.ofFragment(expiresAt, context.seconds());
    var fragments = new ArrayList<Fragment>(shape.fragments());
    var replies = new Reply[shape.fragments()];
    var puts = new Countdown(replies.length);
    FragmentBuffers buffers = FragmentBuffers.encode(shape, value, context.kernel());
    try {
      for (int f = 0; f < shape.fragments(); f++) {
        Member server = byNode.get(shape.node(f));
        var fragment = new Fragment(server.id(), stamp, f, Checksums.of(buffers.get(f)));
        fragments.add(fragment);
        Consumer<Reply> receiver =
            reply -> {
              replies[fragment.serial()] = reply;
              puts.end(null);
            };
        new FragmentPut(lock, server, fragment, buffers.get(f).retain(), ttl, receiver).send();
      }
    } finally {
      buffers.release();
    }
    return puts.ended()
        .thenCompose(
            ignored -> {
              int failedBefore = failed.size();
              for (int f = 0; f < replies.length; f++) {
                if (!replies[f].ok()) {
                  failed.putIfAbsent(byNode.get(shape.node(f)), replies[f].status());
                }
              }
              if (failed.size() > failedBefore) {
                orphanDeleter.delete(lock, fragments);
                return stripe(lock, policy, shapes, value, expiresAt, failed);
              }
              boolean narrowed = !scheme.equals(policy);
              boolean hinted = hintPassedOver(lock, ideal, servers, failed);
              ZoneLayout zones = lock.view().zones();
              boolean improvable =
                  (narrowed && zones.fits(policy)) || (zones.spansZones() && inOneZone(byNode));
              if (improvable && !hinted) {
                context.cluster().debts().add(Chore.REPAIR_WHEN_WHOLE);
              }
              return ready(new Body.Stripe(shape, narrowed, List.copyOf(fragments)));
            });
  }

  /**
   * Has the value moved to the servers that it should be on when they return, and tells whether all
   * of them took the hint. One that answers and refuses items has no return to wait for.
   */
  private boolean hintPassedOver(
      KeyLock lock, List<Member> ideal, List<Member> used, Map<Member, Reply.Status> failed) {
    if (used.equals(ideal)) {
      return true;
    }
    boolean hinted = true;
    for (Member server : ideal) {
      if (!used.contains(server)) {
        hinted &=
            failed.getOrDefault(server, Reply.Status.FAILED) == Reply.Status.FAILED
                && context.hints().repairOnReturn(server.id(), lock.id());
      }
    }
    return hinted;
  }

  private static boolean tooMany(View view, Set<Member> failed) {
    return failed.size() > view.state().tolerance() && !view.faultLimit().inOneZone(failed);
  }

  private static boolean inOneZone(List<Member> servers) {
    return servers.stream()
        .allMatch(server -> Objects.equals(server.zone(), servers.get(0).zone()));
  }

  /**
   * The first working servers in rank order, as many as the policy needs or as can take a node. No
   * zone gets more than m, unless it is the only one that works.
   */
  private List<Member> choose(KeyLock lock, Scheme policy, List<Member> ideal, Set<Member> failed) {
    Predicate<Member> unusable =
        member ->
            !context.links().reaches(member)
                || context.cluster().slowServers().isSetAside(member)
                || (!failed.isEmpty() && failed.contains(member));
    var servers = new ArrayList<>(ideal);
    if (!servers.removeIf(unusable)) {
      return ideal;
    }
    List<Member> working =
        Stream.concat(servers.stream(), lock.ranked().stream().filter(unusable.negate()))
            .distinct()
            .toList();
    return new ZoneQuota(ZoneQuota.layoutOf(working).nodesPerZone(policy))
        .takeFirst(working, policy.nodes());
  }

  private CacheException refusal(Map<Member, Reply.Status> failed) {
    return failed.entrySet().stream()
        .min(Map.Entry.comparingByValue())
        .map(worst -> ServerErrors.refusal(context, worst.getKey(), worst.getValue()))
        .orElseGet(() -> CacheException.unavailable("no server is available"));
  }

  /**
   * Gives fragments the time to live of another expiry. A miss or a failure costs one fragment at
   * worst, so it asks for a repair and does not fail the change.
   */
  CompletableFuture<?> updateTtl(KeyLock lock, Collection<Fragment> fragments, long expiresAt) {
    int ttl = Lifetimes.ofFragment(expiresAt, context.seconds());
    return Futures.each(fragments, fragment -> touch(lock, fragment, ttl));
  }

  private CompletableFuture<Void> touch(KeyLock lock, Fragment fragment, int ttl) {
    CompletableFuture<Void> touched =
        context
            .send(lock, fragment, name -> new Request.Touch(name, ttl))
            .thenAccept(
                reply -> {
                  if (!reply.answered()) {
                    context.hints().repairOnReturn(Set.of(fragment.server()), lock.id());
                  } else if (!reply.ok()) {
                    context.repairs().reportMissing(lock, fragment.server());
                  }
                });
    return context.cluster().slowServers().setAside().contains(fragment.server())
        ? Futures.done()
        : touched;
  }
}
