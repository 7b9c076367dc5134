package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import org.erscache.codec.Kernel;
import org.erscache.codec.Shape;
import org.erscache.codec.Span;
import org.erscache.proxy.net.Transport;
import org.erscache.transition.Conversion;
import org.erscache.transition.Conversions;
import org.jspecify.annotations.Nullable;

/** The bytes of some of a value's fragments. It owns them until it is released. */
final class FragmentBuffers {
  private final Shape shape;
  private final @Nullable ByteBuf[] buffers;

  /** Room for the value in one piece, and the fragments that have been copied into it. */
  private @Nullable ByteBuf whole;

  private final BitSet inWhole = new BitSet(0);

  FragmentBuffers(Shape shape) {
    this.shape = shape;
    this.buffers = new ByteBuf[shape.fragments()];
  }

  /** Cuts and encodes a value, which stays the caller's. Data fragments are slices of it. */
  static FragmentBuffers encode(Shape shape, ByteBuf value, Kernel kernel) {
    var encoded = new FragmentBuffers(shape);
    ByteBuf whole = contiguous(value);
    try {
      for (int f = 0; f < shape.fragments(); f++) {
        if (shape.offset(f) >= 0) {
          encoded.put(f, whole.retainedSlice(whole.readerIndex() + shape.offset(f), shape.size(f)));
        }
      }
      encoded.compute(Conversions.encode(shape), kernel, encoded);
      return encoded;
    } catch (RuntimeException | OutOfMemoryError e) {
      encoded.release();
      throw e;
    } finally {
      whole.release();
    }
  }

  /** Takes over {@code bytes}. */
  void put(int fragment, ByteBuf bytes) {
    ByteBuf old = buffers[fragment];
    buffers[fragment] = bytes;
    if (old != null) {
      old.release();
    }
  }

  /**
   * Takes over {@code bytes}, and copies them to the fragment's {@link Shape#offset} in the value.
   */
  void copyIntoValue(int fragment, ByteBuf bytes) {
    try {
      if (whole == null) {
        whole = Transport.ALLOCATOR.directBuffer(shape.length(), shape.length());
        whole.writerIndex(shape.length());
      }
      whole.setBytes(shape.offset(fragment), bytes, bytes.readerIndex(), bytes.readableBytes());
      inWhole.set(fragment);
    } finally {
      bytes.release();
    }
  }

  /** Lends a fragment that is here. */
  ByteBuf get(int fragment) {
    if (buffers[fragment] == null && whole != null && inWhole.get(fragment)) {
      put(fragment, whole.retainedSlice(shape.offset(fragment), shape.size(fragment)));
    }
    return requireNonNull(buffers[fragment], "a fragment that was not fetched");
  }

  /** Runs a conversion on these fragments, and leaves what it writes in {@code targets}. */
  void compute(Conversion conversion, Kernel kernel, FragmentBuffers targets) {
    var sources = new ByteBuffer[buffers.length];
    BitSet reads = conversion.reads();
    for (int f = reads.nextSetBit(0); f >= 0; f = reads.nextSetBit(f + 1)) {
      put(f, contiguous(get(f)));
      sources[f] = get(f).nioBuffer();
    }
    var results = new ByteBuffer[targets.buffers.length];
    BitSet writes = conversion.writes();
    for (int f = writes.nextSetBit(0); f >= 0; f = writes.nextSetBit(f + 1)) {
      int size = targets.shape.size(f);
      targets.put(f, Transport.ALLOCATOR.directBuffer(size, size).writerIndex(size));
      results[f] = targets.get(f).nioBuffer();
    }
    conversion.run(kernel, sources, results);
  }

  /** The value, as a view of its data fragments, which the caller releases. */
  ByteBuf assemble() {
    var spans = shape.spans();
    if (whole != null && allInWhole(spans)) {
      return whole.retain();
    }
    CompositeByteBuf value = Transport.ALLOCATOR.compositeDirectBuffer(Integer.MAX_VALUE);
    for (var span : spans) {
      ByteBuf fragment = get(span.fragment());
      if (span.length() == fragment.readableBytes()) {
        value.addFlattenedComponents(true, fragment.retain());
      } else {
        value.addComponent(
            true, fragment.retainedSlice(fragment.readerIndex() + span.offset(), span.length()));
      }
    }
    return value;
  }

  private boolean allInWhole(List<Span> spans) {
    for (Span span : spans) {
      if (!inWhole.get(span.fragment())) {
        return false;
      }
    }
    return true;
  }

  void release() {
    if (whole != null) {
      whole.release();
      whole = null;
    }
    for (int f = 0; f < buffers.length; f++) {
      ByteBuf bytes = buffers[f];
      buffers[f] = null;
      if (bytes != null) {
        bytes.release();
      }
    }
  }

  /** The same bytes in one direct buffer, as the kernel needs them, for the caller to release. */
  private static ByteBuf contiguous(ByteBuf bytes) {
    int size = bytes.readableBytes();
    return bytes.isDirect() && bytes.nioBufferCount() == 1
        ? bytes.retain()
        : Transport.ALLOCATOR.directBuffer(size, size).writeBytes(bytes, bytes.readerIndex(), size);
  }
}
