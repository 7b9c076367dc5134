package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.erscache.codec.Shape;
import org.erscache.codec.Span;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.SingleFragmentReader.Piece;
import org.jspecify.annotations.Nullable;

/**
 * Reads ranges of coded values, from only the fragments that they lie in. Reads that want the same
 * fragments at the same time, as those of a multiget may, share one fetch. That is safe because a
 * fragment never changes.
 */
final class PartialReader {
  private record Fetch(KeyId id, Body.Stripe stripe, BitSet wanted) {
    @Override
    public int hashCode() {
      return 31 * id.hashCode() + wanted.hashCode();
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Fetch that
          && id.equals(that.id)
          && wanted.equals(that.wanted)
          && stripe.fragments().equals(that.stripe.fragments());
    }
  }

  private record Waiter(List<Piece> pieces, int length, CompletableFuture<PartialRead> result) {}

  private final ShardContext context;
  private final InFlightReads inFlightReads;
  private final HedgeTimer hedgeTimer;
  private final SingleFragmentReader single;
  private final Map<Fetch, List<Waiter>> inFlight = new HashMap<>();

  PartialReader(ShardContext context, InFlightReads inFlightReads, HedgeTimer hedgeTimer) {
    this.context = context;
    this.inFlightReads = inFlightReads;
    this.hedgeTimer = hedgeTimer;
    this.single = new SingleFragmentReader(context, hedgeTimer);
  }

  /** A read for a client is hedged, and counts against evicting the fragments. */
  CompletableFuture<PartialRead> read(
      KeyLock lock, Body.Stripe stripe, int offset, int length, boolean forClient) {
    if (!forClient || length == 0) {
      return readPieces(lock, stripe, pieces(stripe.shape(), offset, length), length, forClient);
    }
    var result = new CompletableFuture<PartialRead>();
    readForClient(lock, stripe, offset, length, Futures.completing(result));
    return result;
  }

  /**
   * Reads a range that is not empty. {@code receiver} may be called at once, and must not throw.
   */
  void readForClient(
      KeyLock lock,
      Body.Stripe stripe,
      int offset,
      int length,
      BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver) {
    List<Piece> pieces = pieces(stripe.shape(), offset, length);
    var read = new PromptRead(lock, stripe, pieces, length, receiver);
    for (int i = 0; i < pieces.size() && !read.gaveUp; i++) {
      single.read(lock, stripe, pieces.get(i), read);
    }
  }

  /** A read that needs no plan unless one of its fragments fails it. */
  private final class PromptRead implements SingleFragmentReader.Receiver {
    private final KeyLock lock;
    private final Body.Stripe stripe;
    private final List<Piece> pieces;
    private final int length;
    private final BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver;
    private byte @Nullable [] bytes;
    private int missingPieces;
    private boolean gaveUp;

    PromptRead(
        KeyLock lock,
        Body.Stripe stripe,
        List<Piece> pieces,
        int length,
        BiConsumer<@Nullable PartialRead, @Nullable Throwable> receiver) {
      this.lock = lock;
      this.stripe = stripe;
      this.pieces = pieces;
      this.length = length;
      this.receiver = receiver;
      this.missingPieces = pieces.size();
    }

    @Override
    public void arrived(Piece piece, ByteBuf fragment) {
      if (bytes == null) {
        bytes = new byte[length];
      }
      piece.copy(fragment, bytes);
      if (--missingPieces == 0) {
        receiver.accept(new PartialRead.Bytes(bytes), null);
      }
    }

    @Override
    public void failed() {
      if (!gaveUp) {
        gaveUp = true;
        readPieces(lock, stripe, pieces, length, true).whenComplete(receiver);
      }
    }
  }

  private CompletableFuture<PartialRead> readPieces(
      KeyLock lock, Body.Stripe stripe, List<Piece> pieces, int length, boolean forClient) {
    var waiter = new Waiter(pieces, length, new CompletableFuture<>());
    var wanted = new BitSet();
    waiter.pieces().forEach(piece -> wanted.set(piece.fragment()));
    var fetch = new Fetch(lock.id(), stripe, wanted);
    List<Waiter> waiters = inFlight.computeIfAbsent(fetch, ignored -> new ArrayList<>(1));
    waiters.add(waiter);
    if (waiters.size() == 1) {
      start(lock, fetch, waiters, forClient);
    }
    return waiter.result();
  }

  private void start(KeyLock lock, Fetch fetch, List<Waiter> waiters, boolean forClient) {
    var damage = new FragmentDamage();
    InFlightReads.SharedRead read = inFlightReads.begin(lock.id());
    Futures.start(
            () ->
                FragmentReader.some(
                    context,
                    lock,
                    fetch.stripe(),
                    fetch.wanted(),
                    forClient ? hedgeTimer : null,
                    damage))
        .whenComplete(
            (fetched, failure) -> {
              inFlight.remove(fetch);
              inFlightReads.leave(lock.id(), read);
            })
        .thenAccept(
            fetched -> {
              if (fetched.isPresent()) {
                deliver(fetched.get(), waiters);
              } else {
                PartialRead outcome = explain(damage.explain(lock.view(), fetch.stripe()));
                waiters.forEach(waiter -> waiter.result().complete(outcome));
              }
            })
        .exceptionally(
            failure -> {
              waiters.forEach(waiter -> waiter.result().completeExceptionally(failure));
              return null;
            });
  }

  private PartialRead explain(ValueRead unreadable) {
    return unreadable instanceof ValueRead.Unreachable unreachable
        ? new PartialRead.Unreachable(ServerErrors.unreachable(context, unreachable.server()))
        : new PartialRead.Gone(((ValueRead.Gone) unreadable).evicted());
  }

  /** Takes over {@code buffers}. */
  private static void deliver(FragmentBuffers buffers, List<Waiter> waiters) {
    try {
      for (Waiter waiter : waiters) {
        byte[] bytes = new byte[waiter.length()];
        for (Piece piece : waiter.pieces()) {
          piece.copy(buffers.get(piece.fragment()), bytes);
        }
        waiter.result().complete(new PartialRead.Bytes(bytes));
      }
    } finally {
      buffers.release();
    }
  }

  private static List<Piece> pieces(Shape shape, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, shape.length());
    var pieces = new ArrayList<Piece>(2);
    int spanStart = 0;
    List<Span> spans = shape.spans();
    for (int i = 0; spanStart < offset + length; i++) {
      Span span = spans.get(i);
      int from = Math.max(offset, spanStart);
      int to = Math.min(offset + length, spanStart + span.length());
      if (from < to) {
        pieces.add(
            new Piece(span.fragment(), span.offset() + from - spanStart, to - from, from - offset));
      }
      spanStart += span.length();
    }
    return pieces;
  }
}
