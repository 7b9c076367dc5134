package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.BitSet;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.transition.Conversion;
import org.erscache.transition.Conversions;
import org.jspecify.annotations.Nullable;

/**
 * Gets hold of some of a value's fragments: by fetching them, or, where they are missing, corrupt
 * or slow, by fetching others and decoding. It plans again whenever it learns of another bad one.
 */
final class Gather {
  private static final Duration QUIET = Link.PATIENCE.dividedBy(2);

  private final Site site;
  private final Turn turn;
  private final Body.Stripe stripe;
  private final BitSet wanted;
  private final BitSet bad;
  private final @Nullable Hedges hedges;
  private final Pieces pieces;
  private final CompletableFuture<Optional<Pieces>> result = new CompletableFuture<>();
  private final BitSet asked = new BitSet();
  private final BitSet arrived = new BitSet();
  private final BitSet slow = new BitSet();

  /** What the present plan is waiting for. */
  private BitSet awaited = new BitSet();

  private @Nullable Conversion rebuild;
  private boolean planIsStale = true;
  private boolean advancing;
  private long lastArrival;
  private long bytesRead;

  private Gather(
      Site site,
      Turn turn,
      Body.Stripe stripe,
      BitSet wanted,
      BitSet bad,
      @Nullable Hedges hedges) {
    this.site = site;
    this.turn = turn;
    this.stripe = stripe;
    this.wanted = wanted;
    this.bad = bad;
    this.hedges = hedges;
    this.pieces = new Pieces(stripe.shape());
  }

  /** Reads a value for a client, who releases it. Empty if too few pieces are left. */
  static CompletableFuture<Optional<ByteBuf>> value(
      Site site, Turn turn, Body.Stripe stripe, Hedges hedges) {
    return new Gather(site, turn, stripe, stripe.plain(), new BitSet(), hedges)
        .start()
        .thenApply(gathered -> gathered.map(Gather::assemble));
  }

  /** Reads fragments for a job, which is in no hurry, and knows that {@code bad} ones are. */
  static CompletableFuture<Optional<Pieces>> fragments(
      Site site, Turn turn, Body.Stripe stripe, BitSet wanted, BitSet bad, LongConsumer bytesRead) {
    var gather = new Gather(site, turn, stripe, wanted, (BitSet) bad.clone(), null);
    return gather.start().whenComplete((pieces, failure) -> bytesRead.accept(gather.bytesRead));
  }

  /**
   * Whether a reply to a fetch of fragment {@code f} is that fragment. Counts it if it is corrupt.
   */
  static boolean intact(Site site, Body.Stripe stripe, int f, Reply reply) {
    boolean intact =
        reply.ok()
            && reply.size() == stripe.shape().size(f)
            && Pieces.checksum(reply.buffer()) == stripe.fragments().get(f).checksum();
    if (reply.ok() && !intact) {
      site.meters().checksumFailures().increment();
    }
    return intact;
  }

  private static ByteBuf assemble(Pieces pieces) {
    try {
      return pieces.assemble();
    } finally {
      pieces.release();
    }
  }

  private CompletableFuture<Optional<Pieces>> start() {
    for (int f = 0; f < stripe.fragments().size(); f++) {
      Member member = turn.view().member(stripe.fragments().get(f).server());
      Link link = member == null ? null : site.links().to(member.address());
      if (member == null || link == null || !link.reaches(member.life())) {
        bad.set(f);
      } else if (hedges != null && wanted.get(f) && link.slow()) {
        slow.set(f);
      }
    }
    lastArrival = site.loop().nanos();
    advance();
    armHedge();
    return result;
  }

  /** Replies can come while requests are being sent, so this loops rather than nests. */
  private void advance() {
    if (advancing) {
      return;
    }
    advancing = true;
    try {
      while (planIsStale && !result.isDone()) {
        planIsStale = false;
        plan();
      }
      if (awaited.isEmpty() && !result.isDone()) {
        finish();
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      pieces.release();
      result.completeExceptionally(e);
    } finally {
      advancing = false;
    }
  }

  private void plan() {

    var avoided = (BitSet) bad.clone();
    avoided.or(slow);
    awaited = (BitSet) wanted.clone();
    rebuild = null;
    if (avoided.intersects(wanted)) {
      var lost = (BitSet) wanted.clone();
      lost.and(avoided);
      rebuild = Conversions.rebuild(stripe.shape(), avoided, lost).orElse(null);
      if (rebuild == null) {
        doWithout();
        return;
      }
      awaited.andNot(lost);
      awaited.or(rebuild.reads());
    }
    awaited.andNot(arrived);
    var unasked = (BitSet) awaited.clone();
    unasked.andNot(asked);
    asked.or(unasked);
    for (int f = unasked.nextSetBit(0); f >= 0; f = unasked.nextSetBit(f + 1)) {
      fetch(f);
    }
  }

  /** No plan avoids all that is slow or bad: wait for the slow after all, or give up. */
  private void doWithout() {
    if (slow.isEmpty()) {
      pieces.release();
      result.complete(Optional.empty());
    } else {
      slow.clear();
      planIsStale = true;
    }
  }

  private void fetch(int f) {
    site.send(
            turn,
            stripe.fragments().get(f),
            name -> new Request.Get(name, Request.Want.BUFFER, hedges != null, 0))
        .thenAccept(reply -> receive(f, reply));
  }

  private void receive(int f, Reply reply) {
    if (result.isDone()) {
      reply.buffer().release();
      return;
    }
    bytesRead += reply.size();
    lastArrival = site.loop().nanos();
    if (intact(site, stripe, f, reply)) {
      pieces.put(f, reply.buffer());
      arrived.set(f);
      awaited.clear(f);
      if (slow.get(f)) {
        slow.clear(f);
        planIsStale |= slow.isEmpty();
      }
    } else {
      reply.buffer().release();
      bad.set(f);
      planIsStale = true;
      if (reply.ok()) {
        site.damaged().accept(turn.id()); // No sweep but a scrub would find it.
      } else if (reply.answered()) {
        site.lacks(turn, stripe.fragments().get(f).server());
      }
    }
    advance();
  }

  private void finish() {
    if (rebuild != null) {
      pieces.compute(rebuild, site.kernel(), pieces);
      if (hedges != null) {
        site.meters().degradedReads().increment();
      }
    }
    result.complete(Optional.of(pieces));
  }

  private void armHedge() {
    if (hedges != null && !result.isDone()) {
      hedges.later(this::hedge);
    }
  }

  /** Stops waiting for the stragglers, unless fragments are still flowing in. */
  private void hedge() {
    if (!result.isDone() && site.loop().passed(QUIET, lastArrival)) {
      slow.or(awaited);
      planIsStale = true;
      advance();
    }
    armHedge();
  }
}
