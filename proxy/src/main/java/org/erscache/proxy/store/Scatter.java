package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;

/** Stores a value's bytes under new names: the first phase of a change. */
final class Scatter {
  private final Site site;
  private final Litter litter;
  private final int inlineBelow;

  Scatter(Site site, Litter litter, int inlineBelow) {
    this.site = site;
    this.litter = litter;
    this.inlineBelow = inlineBelow;
  }

  /**
   * Gives a body for {@code value}, which must stay valid until then. Servers that fail are passed
   * over, and with too few left the code is narrowed.
   */
  CompletableFuture<Body> store(Turn turn, Key key, ByteBuf value, long expiresAt) {
    if (value.readableBytes() < Math.max(1, inlineBelow)) {
      return completedFuture(new Body.Inline(ByteBuffer.wrap(ByteBufUtil.getBytes(value))));
    }
    return stripe(turn, turn.view().schemeFor(key), value, expiresAt, new LinkedHashMap<>());
  }

  /** Sends one fragment. Takes over {@code bytes}. */
  CompletableFuture<Reply> put(Turn turn, Member to, Fragment fragment, ByteBuf bytes, int ttl) {
    return site.links()
        .send(to, new Request.Put(turn.name(fragment), bytes, ttl, Request.UNCONDITIONAL));
  }

  private CompletableFuture<Body> stripe(
      Turn turn, Scheme policy, ByteBuf value, long expiresAt, Map<Member, Reply.Status> failed) {
    List<Member> servers = choose(turn, policy.nodes(), failed.keySet());
    if (servers.isEmpty() || failed.size() > turn.view().state().tolerance()) {
      throw refusal(failed);
    }
    Scheme scheme = policy.narrowedTo(servers.size());
    Shape shape = Shape.of(scheme, value.readableBytes());
    var byNode = new ArrayList<>(servers.subList(0, scheme.nodes()));
    Collections.rotate(byNode, turn.firstNode(scheme.nodes()));
    long stamp = site.cluster().revisions().next();
    int ttl = Lifetimes.ofFragment(expiresAt, site.seconds());
    var fragments = new ArrayList<Fragment>(shape.fragments());
    var replies = new ArrayList<CompletableFuture<Reply>>(shape.fragments());
    Pieces pieces = Pieces.encode(shape, value, site.kernel());
    try {
      for (int f = 0; f < shape.fragments(); f++) {
        Member server = byNode.get(shape.node(f));
        var fragment = new Fragment(server.id(), stamp, f, Pieces.checksum(pieces.get(f)));
        fragments.add(fragment);
        replies.add(put(turn, server, fragment, pieces.get(f).retain(), ttl));
      }
    } finally {
      pieces.release();
    }
    return Futures.all(replies)
        .thenCompose(
            ignored -> {
              int failedBefore = failed.size();
              for (int f = 0; f < replies.size(); f++) {
                Reply reply = replies.get(f).join();
                if (!reply.ok()) {
                  failed.putIfAbsent(byNode.get(shape.node(f)), reply.status());
                }
              }
              if (failed.size() > failedBefore) {
                litter.discard(turn, fragments);
                return stripe(turn, policy, value, expiresAt, failed);
              }
              boolean narrowed = !scheme.equals(policy);
              if (narrowed && policy.nodes() <= turn.view().state().ranking().seats().size()) {
                site.cluster().debts().add(Chore.REPAIR_WHEN_WHOLE);
              }
              return completedFuture(new Body.Stripe(shape, narrowed, List.copyOf(fragments)));
            });
  }

  /** The first {@code count} working servers in rank order, or all that there are. */
  private List<Member> choose(Turn turn, int count, Set<Member> failed) {
    Predicate<Member> useless =
        member -> !site.links().reaches(member) || (!failed.isEmpty() && failed.contains(member));
    List<Member> servers = turn.ranked(count);
    if (servers.removeIf(useless)) {
      servers = turn.ranked(Integer.MAX_VALUE);
      servers.removeIf(useless);
    }
    return servers.subList(0, Math.min(count, servers.size()));
  }

  private CacheException refusal(Map<Member, Reply.Status> failed) {
    return failed.entrySet().stream()
        .min(Map.Entry.comparingByValue())
        .map(worst -> site.refusal(worst.getKey(), worst.getValue()))
        .orElseGet(() -> CacheException.unavailable("no server is available"));
  }

  /**
   * Gives fragments the time to live of another expiry. A miss or a failure costs one piece, at
   * worst, and so asks for a repair rather than failing the change.
   */
  CompletableFuture<?> retime(Turn turn, Collection<Fragment> fragments, long expiresAt) {
    int ttl = Lifetimes.ofFragment(expiresAt, site.seconds());
    return Futures.each(
        fragments,
        fragment ->
            site.send(turn, fragment, name -> new Request.Touch(name, ttl))
                .thenAccept(
                    reply -> {
                      if (!reply.answered()) {
                        site.cluster().debts().add(Chore.REPAIR_WHEN_WHOLE);
                      } else if (!reply.ok()) {
                        site.lacks(turn, fragment.server());
                      }
                    }));
  }
}
