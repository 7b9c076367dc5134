package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;
import org.jspecify.annotations.Nullable;

/**
 * The short way for nearly every get of a packed value: copies a piece of one fragment, if its
 * server is prompt. Reads that want one fragment at the same time share the fetch.
 *
 * <p>A commit that replaces the fragment cannot delete it under the fetch, because a server carries
 * out its requests in order.
 */
final class SingleFragmentReader {
  /** Gathers the pieces of one read. Its methods must not throw. */
  interface Receiver {
    /** Lends the fragment that {@code piece} lies in. */
    void arrived(Piece piece, ByteBuf fragment);

    /** A piece's fragment is slow, missing or corrupt. */
    void failed();
  }

  /** A part of a range: where it lies in one fragment, and {@code at} which place in the range. */
  record Piece(int fragment, int offset, int length, int at) {
    void copy(ByteBuf content, byte[] range) {
      content.getBytes(content.readerIndex() + offset, range, at, length);
    }
  }

  /** One read, in a list of those that wait for the same fetch. */
  private record Waiter(Piece piece, Receiver receiver, @Nullable Waiter next) {}

  private final ShardContext context;
  private final HedgeTimer hedgeTimer;
  private final Map<Fragment, Fetch> inFlight = new HashMap<>();

  SingleFragmentReader(ShardContext context, HedgeTimer hedgeTimer) {
    this.context = context;
    this.hedgeTimer = hedgeTimer;
  }

  void read(KeyLock lock, Body.Stripe stripe, Piece piece, Receiver receiver) {
    int f = piece.fragment();
    Fragment fragment = stripe.fragments().get(f);
    Fetch shared = inFlight.get(fragment);
    if (shared != null) {
      shared.waiters = new Waiter(piece, receiver, shared.waiters);
      return;
    }
    Member server = lock.view().member(fragment.server());
    if (server == null || context.links().slow(server)) {
      receiver.failed();
      return;
    }
    var fetch = new Fetch(fragment, stripe.shape().size(f), new Waiter(piece, receiver, null));
    inFlight.put(fragment, fetch);
    fetch.hedge = hedgeTimer.later(fetch);
    context
        .links()
        .send(server, new Request.Get(lock.name(fragment), Request.Want.SLICE, true, 0), fetch);
  }

  /** It is run when its patience is over, and given the reply when that comes. */
  private final class Fetch implements Runnable, Consumer<Reply> {
    private final Fragment fragment;
    private final int size;
    private @Nullable Waiter waiters;
    private HedgeTimer.Call hedge = HedgeTimer.Call.NONE;

    Fetch(Fragment fragment, int size, Waiter first) {
      this.fragment = fragment;
      this.size = size;
      this.waiters = first;
    }

    @Override
    public void run() {
      finish(null);
    }

    @Override
    public void accept(Reply reply) {
      ByteBuf content = reply.buffer();
      try {
        boolean intact =
            reply.ok() && reply.size() == size && reply.checksum() == fragment.checksum();
        finish(intact ? content : null);
      } finally {
        content.release();
      }
    }

    private void finish(@Nullable ByteBuf content) {
      Waiter first = waiters;
      if (first == null) {
        return;
      }
      waiters = null;
      hedge.cancel();
      inFlight.remove(fragment);
      for (Waiter waiter = first; waiter != null; waiter = waiter.next()) {
        if (content == null) {
          waiter.receiver().failed();
        } else {
          waiter.receiver().arrived(waiter.piece(), content);
        }
      }
    }
  }
}
