package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.BitSet;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.erscache.codec.Shape;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.erscache.transition.Conversion;
import org.erscache.transition.Conversions;
import org.jspecify.annotations.Nullable;

/**
 * Reads some of a value's fragments. Those that are missing, corrupt or slow are decoded from
 * others, and the plan is made again whenever another one turns out bad.
 */
final class FragmentReader {
  /** A read that has had a reply this recently is not hedged yet. */
  static final Duration HEDGE_AFTER_IDLE = Link.PATIENCE.dividedBy(2);

  /** Up to here, copying the fragments into one buffer costs less than keeping one for each. */
  static final int IN_ONE_PIECE_UP_TO = 256 << 10;

  private final FragmentDamage damage;
  private final ShardContext context;
  private final KeyLock lock;
  private final Body.Stripe stripe;
  private final Request.Want want;
  private final BitSet wanted;
  private final BitSet bad;
  private final @Nullable HedgeTimer hedgeTimer;

  /** Only a client's read is hedged, counts as a use of the fragments, and refills evicted ones. */
  private final boolean forClient;

  private final FragmentBuffers buffers;
  private final CompletableFuture<Optional<FragmentBuffers>> result = new CompletableFuture<>();
  private final BitSet asked = new BitSet();
  private final BitSet arrived = new BitSet();
  private final BitSet slow = new BitSet();

  /** What the present plan is waiting for. */
  private BitSet awaited = new BitSet();

  private @Nullable Conversion rebuild;
  private boolean planIsStale = true;
  private boolean inOnePiece;
  private boolean advancing;
  private boolean unreadable;
  private HedgeTimer.Call nextHedge = HedgeTimer.Call.NONE;
  private long lastArrival;
  private long bytesRead;

  private FragmentReader(
      ShardContext context,
      KeyLock lock,
      Body.Stripe stripe,
      Request.Want want,
      BitSet wanted,
      BitSet bad,
      @Nullable HedgeTimer hedgeTimer,
      FragmentDamage damage) {
    this.damage = damage;
    this.context = context;
    this.lock = lock;
    this.stripe = stripe;
    this.want = want;
    this.wanted = wanted;
    this.bad = bad;
    this.hedgeTimer = hedgeTimer;
    this.forClient = hedgeTimer != null;
    this.buffers = new FragmentBuffers(stripe.shape());
  }

  /**
   * Reads a value for a client or, without {@code withBytes}, only checks that it could be read.
   */
  static CompletableFuture<ValueRead> value(
      ShardContext context,
      KeyLock lock,
      Body.Stripe stripe,
      boolean withBytes,
      HedgeTimer hedgeTimer) {
    Request.Want want = withBytes ? Request.Want.BUFFER : Request.Want.FACTS;
    var reader =
        new FragmentReader(
            context,
            lock,
            stripe,
            want,
            stripe.dataFragments(),
            new BitSet(),
            hedgeTimer,
            new FragmentDamage());
    reader.inOnePiece = withBytes && stripe.length() <= IN_ONE_PIECE_UP_TO;
    return reader
        .start()
        .thenApply(
            fetched ->
                fetched.isEmpty()
                    ? reader.damage.explain(lock.view(), stripe)
                    : new ValueRead.Present(withBytes ? assemble(fetched.get()) : null));
  }

  /** Reads the {@code wanted} fragments. If that gives nothing, {@code damage} says why. */
  static CompletableFuture<Optional<FragmentBuffers>> some(
      ShardContext context,
      KeyLock lock,
      Body.Stripe stripe,
      BitSet wanted,
      @Nullable HedgeTimer hedgeTimer,
      FragmentDamage damage) {
    return new FragmentReader(
            context, lock, stripe, Request.Want.BUFFER, wanted, new BitSet(), hedgeTimer, damage)
        .start();
  }

  /** Reads fragments for a job, without hedging, and without asking for the {@code bad} ones. */
  static CompletableFuture<Optional<FragmentBuffers>> fragments(
      ShardContext context,
      KeyLock lock,
      Body.Stripe stripe,
      BitSet wanted,
      BitSet bad,
      LongConsumer bytesRead) {
    var reader =
        new FragmentReader(
            context,
            lock,
            stripe,
            Request.Want.BUFFER,
            wanted,
            (BitSet) bad.clone(),
            null,
            new FragmentDamage());
    return reader.start().whenComplete((buffers, failure) -> bytesRead.accept(reader.bytesRead));
  }

  /**
   * Whether a reply to a fetch of fragment {@code f} is that fragment. Counts it if it is corrupt.
   */
  static boolean intact(ShardContext context, Body.Stripe stripe, int f, Reply reply) {
    boolean intact =
        reply.ok()
            && reply.size() == stripe.shape().size(f)
            && reply.checksum() == stripe.fragments().get(f).checksum();
    if (reply.ok() && !intact) {
      context.metrics().checksumFailures().increment();
    }
    return intact;
  }

  /**
   * Plans to decode the {@code avoided} ones among {@code reads}, and puts what that takes in their
   * place. Gives null, and changes nothing, if too few fragments are left.
   */
  static @Nullable Conversion planAround(Shape shape, BitSet avoided, BitSet reads) {
    var lost = (BitSet) reads.clone();
    lost.and(avoided);
    Conversion rebuild = Conversions.rebuild(shape, avoided, lost).orElse(null);
    if (rebuild != null) {
      reads.andNot(lost);
      reads.or(rebuild.reads());
    }
    return rebuild;
  }

  private static ByteBuf assemble(FragmentBuffers buffers) {
    try {
      return buffers.assemble();
    } finally {
      buffers.release();
    }
  }

  private CompletableFuture<Optional<FragmentBuffers>> start() {
    for (int f = 0; f < stripe.fragments().size(); f++) {
      Member member = lock.view().member(stripe.fragments().get(f).server());
      if (member == null || !context.links().reaches(member)) {
        bad.set(f);
        damage.note(context, f, member, Reply.FAILED, false);
      } else if (forClient && wanted.get(f) && context.links().slow(member)) {
        slow.set(f);
      }
    }
    lastArrival = context.loop().recentNanos();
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
      fail(e);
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
      rebuild = planAround(stripe.shape(), avoided, awaited);
      if (rebuild == null) {
        waitForSlowOrGiveUp();
        return;
      }
    }
    fetchAwaited();
  }

  private void fetchAwaited() {
    awaited.andNot(arrived);
    var unasked = (BitSet) awaited.clone();
    unasked.andNot(asked);
    asked.or(unasked);
    for (int f = unasked.nextSetBit(0); f >= 0; f = unasked.nextSetBit(f + 1)) {
      fetch(f);
    }
  }

  /**
   * No plan avoids all that is slow or bad, so this waits for the slow after all, or gives up.
   * Whether a client's value is gone or only unreachable may depend on the remaining fragments, and
   * then those are asked for first.
   */
  private void waitForSlowOrGiveUp() {
    if (!slow.isEmpty()) {
      slow.clear();
      planIsStale = true;
      return;
    }
    unreadable = true;
    awaited.clear();
    if (forClient && !damage.conclusive(stripe)) {
      awaited.set(0, stripe.fragments().size());
      awaited.andNot(bad);
      fetchAwaited();
    }
  }

  private void fetch(int f) {
    Request.Want form = isCopiedIntoValue(f) ? Request.Want.SLICE : want;
    context.send(
        lock,
        stripe.fragments().get(f),
        name -> new Request.Get(name, form, forClient, 0),
        reply -> receive(f, reply));
  }

  private boolean isCopiedIntoValue(int f) {
    return inOnePiece && stripe.shape().offset(f) >= 0;
  }

  private void receive(int f, Reply reply) {
    if (result.isDone()) {
      reply.buffer().release();
      return;
    }
    try {
      take(f, reply);
    } catch (RuntimeException | OutOfMemoryError e) {
      fail(e);
    }
    advance();
  }

  private void take(int f, Reply reply) {
    bytesRead += reply.size();
    lastArrival = context.loop().recentNanos();
    if (want == Request.Want.FACTS
        ? reply.ok() && reply.size() == stripe.shape().size(f)
        : intact(context, stripe, f, reply)) {
      if (isCopiedIntoValue(f)) {
        buffers.copyIntoValue(f, reply.buffer());
      } else {
        buffers.put(f, reply.buffer());
      }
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
      noteBad(f, reply);
    }
  }

  private void fail(Throwable failure) {
    buffers.release();
    result.completeExceptionally(failure);
  }

  private void noteBad(int f, Reply reply) {
    int server = stripe.fragments().get(f).server();
    damage.note(context, f, lock.view().member(server), reply, false);
    if (reply.ok()) {
      context.repairs().add(lock.id()); // Only a scrub would find it otherwise.
    } else if (reply.answered() && !damage.evicted().get(f)) {
      context.repairs().reportMissing(lock, server);
    }
  }

  private void finish() {
    nextHedge.cancel();
    if (unreadable) {
      buffers.release();
      result.complete(Optional.empty());
      return;
    }
    if (rebuild != null && want == Request.Want.BUFFER) {
      buffers.compute(rebuild, context.kernel(), buffers);
      if (forClient) {
        context.metrics().degradedReads().increment();
      }
    }
    // Evicted fragments are reported only now that the value is known to be worth refilling.
    int evicted = damage.evicted().nextSetBit(0);
    if (evicted >= 0 && forClient) {
      context.repairs().reportMissing(lock, stripe.fragments().get(evicted).server());
    }
    result.complete(Optional.of(buffers));
  }

  private void armHedge() {
    if (hedgeTimer != null && !result.isDone()) {
      nextHedge = hedgeTimer.later(this::hedge);
    }
  }

  /** Stops waiting for the stragglers, unless fragments are still flowing in. */
  private void hedge() {
    if (!result.isDone() && context.loop().passed(HEDGE_AFTER_IDLE, lastArrival)) {
      slow.or(awaited);
      planIsStale = true;
      advance();
    }
    armHedge();
  }
}
