package org.erscache.proxy.store;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import org.erscache.codec.Shape;

/** Where a head keeps its value. */
public sealed interface Body {
  /** Whether a value of this length is kept in its head. An empty one always is. */
  static boolean isInline(int length, int inlineBelow) {
    return length < Math.max(1, inlineBelow);
  }

  int length();

  /** The items that the value has besides its heads, in the order of its shape. */
  List<Fragment> fragments();

  /** Inside the head. The bytes are never changed. */
  record Inline(ByteBuffer bytes) implements Body {
    @Override
    public int length() {
      return bytes.remaining();
    }

    @Override
    public List<Fragment> fragments() {
      return List.of();
    }
  }

  /**
   * In fragments.
   *
   * @param narrowed whether too few servers were left for the policy's scheme
   */
  record Stripe(Shape shape, boolean narrowed, List<Fragment> fragments) implements Body {
    public Stripe {
      if (fragments.size() != shape.fragments()) {
        throw new IllegalArgumentException(fragments.size() + " fragments for " + shape.form());
      }
    }

    @Override
    public int length() {
      return shape.length();
    }

    /** The fragments that a healthy read fetches. */
    BitSet dataFragments() {
      return dataFragments(shape);
    }

    static BitSet dataFragments(Shape shape) {
      var dataFragments = new BitSet(shape.fragments());
      shape.spans().forEach(span -> dataFragments.set(span.fragment()));
      return dataFragments;
    }
  }
}
