package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.BitSet;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.jspecify.annotations.Nullable;

/**
 * Asks for a key's head and, without waiting for it, for the fragments of a {@link
 * SpeculativePlan}. It succeeds only if the head names exactly what has arrived. It has no remedy
 * for a reply that is missing, corrupt or slow, and reports none.
 *
 * <p>A later commit does not keep the fragments for it. Its deletes nearly always come behind the
 * reads on the same connections, and otherwise the fetch fails.
 */
final class SpeculativeFetch {
  /** Is told the outcome once, perhaps before {@link #start} returns. It must not throw. */
  interface Receiver {
    /** Lends the value, of which {@code replica} has the head. */
    void fetched(HeadReplica replica, ByteBuf value);

    /**
     * The value must be read in another way.
     *
     * @param mispredicted whether it is for what a server answered, so that a retry would fail too
     */
    void failed(boolean mispredicted);
  }

  private final ShardContext context;
  private final HedgeTimer hedgeTimer;
  private final KeyLock lock;
  private final SpeculativePlan plan;
  private final Receiver receiver;
  private final FragmentBuffers buffers;

  /** By fragment, for those that have arrived. */
  private final int[] checksums;

  private @Nullable HeadReplica replica;
  private int awaited;
  private long lastArrival;
  private HedgeTimer.Call nextHedge = HedgeTimer.Call.NONE;
  private boolean ended;

  SpeculativeFetch(
      ShardContext context,
      HedgeTimer hedgeTimer,
      KeyLock lock,
      SpeculativePlan plan,
      Receiver receiver) {
    this.context = context;
    this.hedgeTimer = hedgeTimer;
    this.lock = lock;
    this.plan = plan;
    this.receiver = receiver;
    this.buffers = new FragmentBuffers(plan.shape());
    this.checksums = new int[plan.shape().fragments()];
  }

  void start() {
    BitSet reads = plan.reads();
    awaited = 1 + reads.cardinality();
    lastArrival = context.loop().recentNanos();
    nextHedge = hedgeTimer.later(this::hedge);
    Member headServer = plan.headServer();
    context.links().send(headServer, Request.Get.bytes(lock.headName(headServer)), this::takeHead);
    for (int f = reads.nextSetBit(0); f >= 0 && !ended; f = reads.nextSetBit(f + 1)) {
      fetch(f);
    }
  }

  private void fetch(int f) {
    Request.Want want = isCopiedIntoValue(f) ? Request.Want.SLICE : Request.Want.BUFFER;
    var request = new Request.Get(lock.fragmentName(plan.expected().stamp(), f), want, true, 0);
    context.links().send(plan.serverOf(f), request, reply -> takeFragment(f, reply));
  }

  private boolean isCopiedIntoValue(int f) {
    return plan.shape().offset(f) >= 0;
  }

  /**
   * Gives up if replies have stopped coming and other servers could be asked. If those are slow
   * too, starting over would only double the traffic, so it waits until the links answer or time
   * out.
   */
  private void hedge() {
    if (context.loop().passed(FragmentReader.HEDGE_AFTER_IDLE, lastArrival)
        && SpeculativePlan.of(context, lock, plan.key(), plan.expected()) != null) {
      fail(false);
    } else {
      nextHedge = hedgeTimer.later(this::hedge);
    }
  }

  private void takeHead(Reply reply) {
    Head head = HeadFormat.decode(lock.id(), reply.bytes());
    if (head == null || head.revision() != plan.expected().revision()) {
      fail(reply.answered());
      return;
    }
    replica = HeadReplica.unread(plan.headServer(), false).holding(reply.token(), head);
    countArrival();
  }

  private void takeFragment(int f, Reply reply) {
    if (ended || !reply.ok() || reply.size() != plan.shape().size(f)) {
      reply.buffer().release();
      fail(reply.answered());
      return;
    }
    checksums[f] = reply.checksum();
    try {
      if (isCopiedIntoValue(f)) {
        buffers.copyIntoValue(f, reply.buffer());
      } else {
        buffers.put(f, reply.buffer());
      }
    } catch (OutOfMemoryError e) {
      fail(false);
    }
    countArrival();
  }

  private void countArrival() {
    lastArrival = context.loop().recentNanos();
    if (!ended && --awaited == 0) {
      finish(requireNonNull(replica));
    }
  }

  private void finish(HeadReplica found) {
    if (!plan.matches(requireNonNull(found.head()), checksums)) {
      fail(true);
      return;
    }
    ByteBuf value;
    try {
      value = decode();
    } catch (RuntimeException | OutOfMemoryError e) {
      fail(false); // The other way meets the same trouble, and tells the client of it.
      return;
    }
    end();
    try {
      receiver.fetched(found, value);
    } finally {
      value.release();
    }
  }

  private ByteBuf decode() {
    if (plan.rebuild() != null) {
      buffers.compute(plan.rebuild(), context.kernel(), buffers);
      context.metrics().degradedReads().increment();
    }
    return buffers.assemble();
  }

  private void fail(boolean mispredicted) {
    if (!ended) {
      end();
      receiver.failed(mispredicted);
    }
  }

  private void end() {
    ended = true;
    nextHedge.cancel();
    buffers.release();
  }
}
