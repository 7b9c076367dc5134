package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Checksums;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.transition.Conversion;

/** Writes the new fragments of a {@link RewritePlan}, with the bytes passing through the proxy. */
final class ProxyRewriter {
  private final ShardContext context;
  private final FragmentWriter fragmentWriter;
  private final OrphanDeleter orphanDeleter;
  private final RewriteMemoryLimiter memoryLimiter;

  ProxyRewriter(
      ShardContext context,
      FragmentWriter fragmentWriter,
      OrphanDeleter orphanDeleter,
      RewriteMemoryLimiter memoryLimiter) {
    this.context = context;
    this.fragmentWriter = fragmentWriter;
    this.orphanDeleter = orphanDeleter;
    this.memoryLimiter = memoryLimiter;
  }

  /** Gives the new stripe. If it fails, the fragments that it wrote are discarded. */
  CompletableFuture<Body.Stripe> prepare(
      KeyLock lock,
      Head head,
      Body.Stripe old,
      FragmentDamage damage,
      RewritePlan plan,
      Visit visit) {
    BitSet sources = plan.sources();
    Conversion conversion = plan.conversion();
    long bytes =
        sources.intersects(damage.unreadable())
            ? 2L * old.length()
            : sources.stream().mapToLong(old.shape()::size).sum();
    return memoryLimiter.with(
        bytes + (conversion == null ? 0 : conversion.bytesWritten()),
        context.loop(),
        () ->
            FragmentReader.fragments(
                    context,
                    lock,
                    old,
                    sources,
                    damage.unreadable(),
                    read -> visit.bytesRead += read)
                .thenCompose(
                    fetched ->
                        write(
                            lock, head, plan, fetched.orElseThrow(ProxyRewriter::tooFew), visit)));
  }

  /** Takes over {@code sources}. */
  private CompletableFuture<Body.Stripe> write(
      KeyLock lock, Head head, RewritePlan plan, FragmentBuffers sources, Visit visit) {
    var computed = new FragmentBuffers(plan.shape());
    var fragments = new ArrayList<Fragment>();
    var written = new LinkedHashMap<Fragment, CompletableFuture<Reply>>();
    try {
      Conversion conversion = plan.conversion();
      if (conversion != null) {
        sources.compute(conversion, context.kernel(), computed);
      }
      long stamp = context.cluster().revisions().next();
      int ttl = Lifetimes.ofFragment(head.attributes().expiresAt(), context.seconds());
      for (RewritePlan.Part part : plan.parts()) {
        int f = fragments.size();
        if (part instanceof RewritePlan.Kept kept) {
          fragments.add(kept.fragment());
          continue;
        }
        ByteBuf bytes =
            part instanceof RewritePlan.Copied copied
                ? sources.get(copied.source())
                : computed.get(f);
        Member to = requireNonNull(plan.destination(f));
        var fragment = new Fragment(to.id(), stamp, f, Checksums.of(bytes));
        fragments.add(fragment);
        visit.bytesWritten += bytes.readableBytes();
        written.put(fragment, fragmentWriter.put(lock, to, fragment, bytes.retain(), ttl));
      }
    } finally {
      sources.release();
      computed.release();
    }
    return Futures.all(written.values())
        .thenApply(
            ignored -> {
              requireStored(lock, written);
              return new Body.Stripe(plan.shape(), plan.narrowed(), List.copyOf(fragments));
            });
  }

  private void requireStored(KeyLock lock, Map<Fragment, CompletableFuture<Reply>> written) {
    written.forEach(
        (fragment, reply) -> {
          if (!reply.join().ok()) {
            orphanDeleter.delete(lock, written.keySet());
            throw ServerErrors.unreachable(
                context, requireNonNull(lock.view().member(fragment.server())));
          }
        });
  }

  private static CacheException tooFew() {
    return CacheException.unavailable("too few of a value's fragments can be read");
  }
}
