package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.loop.Futures;
import org.erscache.transition.Conversion;

/** Writes the new fragments of a {@link Rework}, with the bytes passing through the proxy. */
record Restripe(Site site, Scatter scatter, Litter litter, Workspace workspace) {
  /** Gives the new stripe. If it fails, the fragments that it wrote are discarded. */
  CompletableFuture<Body.Stripe> prepare(
      Turn turn, Head head, Body.Stripe old, Damage damage, Rework rework, Visit visit) {
    BitSet sources = rework.sources();
    Conversion conversion = rework.conversion();
    long bytes =
        sources.intersects(damage.unreadable())
            ? 2L * old.length()
            : sources.stream().mapToLong(old.shape()::size).sum();
    return workspace.with(
        bytes + (conversion == null ? 0 : conversion.bytesWritten()),
        site.loop(),
        () ->
            Gather.fragments(
                    site, turn, old, sources, damage.unreadable(), read -> visit.bytesRead += read)
                .thenCompose(
                    gathered ->
                        write(turn, head, rework, gathered.orElseThrow(Restripe::tooFew), visit)));
  }

  /** Takes over {@code sources}. */
  private CompletableFuture<Body.Stripe> write(
      Turn turn, Head head, Rework rework, Pieces sources, Visit visit) {
    var computed = new Pieces(rework.shape());
    var fragments = new ArrayList<Fragment>();
    var written = new LinkedHashMap<Fragment, CompletableFuture<Reply>>();
    try {
      Conversion conversion = rework.conversion();
      if (conversion != null) {
        sources.compute(conversion, site.kernel(), computed);
      }
      long stamp = site.cluster().revisions().next();
      int ttl = Lifetimes.ofFragment(head.attributes().expiresAt(), site.seconds());
      for (Rework.Part part : rework.parts()) {
        int f = fragments.size();
        if (part instanceof Rework.Kept kept) {
          fragments.add(kept.fragment());
          continue;
        }
        ByteBuf bytes =
            part instanceof Rework.Copied copied ? sources.get(copied.source()) : computed.get(f);
        Member to = requireNonNull(rework.destination(f));
        var fragment = new Fragment(to.id(), stamp, f, Pieces.checksum(bytes));
        fragments.add(fragment);
        visit.bytesWritten += bytes.readableBytes();
        written.put(fragment, scatter.put(turn, to, fragment, bytes.retain(), ttl));
      }
    } finally {
      sources.release();
      computed.release();
    }
    return Futures.all(written.values())
        .thenApply(
            ignored -> {
              requireStored(turn, written);
              return new Body.Stripe(rework.shape(), rework.narrowed(), List.copyOf(fragments));
            });
  }

  private void requireStored(Turn turn, Map<Fragment, CompletableFuture<Reply>> written) {
    written.forEach(
        (fragment, reply) -> {
          if (!reply.join().ok()) {
            litter.discard(turn, written.keySet());
            throw CacheException.unavailable(
                site.blame(requireNonNull(turn.view().member(fragment.server()))));
          }
        });
  }

  private static CacheException tooFew() {
    return CacheException.unavailable("too few of a value's fragments can be read");
  }
}
