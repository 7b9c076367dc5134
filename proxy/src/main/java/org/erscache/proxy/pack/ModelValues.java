package org.erscache.proxy.pack;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.store.Body;
import org.erscache.proxy.store.Fragment;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.HeadFormat;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.PackHeader;

/** Makes the heads that values of given sizes would have, and measures them as they are stored. */
final class ModelValues {
  /** Any Unix second and revision will do whose encodings have the usual lengths. */
  static final long NOW = 2_000_000_000L;

  private static final long REVISION = 1L << Integer.SIZE;
  private static final KeyId ID = new KeyId(0, 0);

  private final Scheme scheme;
  private final int inlineBelow;

  ModelValues(Scheme scheme, int inlineBelow) {
    this.scheme = scheme;
    this.inlineBelow = inlineBelow;
  }

  Head value(int keyLength, int valueLength, long secondsLeft) {
    Body body =
        Body.isInline(valueLength, inlineBelow)
            ? new Body.Inline(ByteBuffer.allocate(valueLength))
            : stripe(Shape.forWholeReads(scheme, valueLength));
    return head(keyLength, secondsLeft == 0 ? Attributes.NEVER : NOW + secondsLeft, body);
  }

  Head pack(Shape shape, int records, int recordBytes) {
    int directoryBytes = records * PackDirectory.entryBytes(recordBytes);
    return head(1, NOW, stripe(shape))
        .with(new PackHeader(records, directoryBytes, REVISION, NOW, 0, new BitSet()));
  }

  int headBytes(Head head) {
    return HeadFormat.encode(ID, head).length;
  }

  /** The memory of a head's replicas and of its fragments. */
  double slabBytes(Head head) {
    double bytes =
        (scheme.tolerance() + 1)
            * SlabClasses.pageShare(headBytes(head) + SlabClasses.HEAD_OVERHEAD);
    if (head.body() instanceof Body.Stripe stripe) {
      for (int f = 0; f < stripe.shape().fragments(); f++) {
        bytes += SlabClasses.pageShare(stripe.shape().size(f) + SlabClasses.FRAGMENT_OVERHEAD);
      }
    }
    return bytes;
  }

  private static Head head(int keyLength, long expiresAt, Body body) {
    var attributes = new Attributes(0, expiresAt, REVISION);
    return new Head(Key.wrap(new byte[keyLength]), REVISION, 0, attributes, body);
  }

  private static Body stripe(Shape shape) {
    return new Body.Stripe(
        shape,
        false,
        IntStream.range(0, shape.fragments())
            .mapToObj(f -> new Fragment(shape.node(f), REVISION, f, 0))
            .toList());
  }
}
