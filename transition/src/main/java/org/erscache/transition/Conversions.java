package org.erscache.transition;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.erscache.codec.Kernel;
import org.erscache.codec.Packing;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.codec.Succession;

/**
 * Chooses conversions. The choice depends on the arguments alone, so that a proxy and its agents
 * arrive at the same one. Plans are cached, and only the first call for a layout does real work.
 */
public final class Conversions {
  private Conversions() {}

  /** Computes the parity of a shape as first written. The data fragments are read and kept. */
  public static Conversion encode(Shape shape) {
    return repeated(shape, shape, ConversionStrategy.ENCODE, PlanSelector.encoding(shape), false);
  }

  /**
   * Computes the {@code wanted} fragments without reading any that is {@code unavailable}. It reads
   * parity only in place of missing data. Empty if too much is missing.
   */
  public static Optional<Conversion> rebuild(Shape shape, BitSet unavailable, BitSet wanted) {
    BitSet present = (BitSet) wanted.clone();
    present.andNot(unavailable);
    if (!present.isEmpty() || unavailable.length() > shape.fragments()) {
      throw new IllegalArgumentException(
          "cannot rebuild " + wanted + " of " + shape + " when it lacks " + unavailable);
    }
    int count = shape.packing().fragments();
    List<VerifiedPlan> plans = new ArrayList<>();
    for (int first = 0; first < shape.fragments(); first += count) {
      BitSet needed = wanted.get(first, first + count);
      BitSet lost = needed.isEmpty() ? needed : unavailable.get(first, first + count);
      Optional<VerifiedPlan> verified = PlanSelector.rebuilding(shape.packing(), lost, needed);
      if (verified.isEmpty()) {
        return Optional.empty();
      }
      plans.add(verified.get());
    }
    return Optional.of(
        new PlannedConversion(shape, shape, ConversionStrategy.REBUILD, plans, true));
  }

  /** Copies every fragment of the given nodes to other servers. Their origin is -1. */
  public static Conversion relocate(Shape shape, BitSet nodes) {
    if (nodes.length() > shape.scheme().nodes()) {
      throw new IllegalArgumentException(shape + " has no node " + (nodes.length() - 1));
    }
    VerifiedPlan verified = PlanSelector.relocation(shape.packing(), (BitSet) nodes.clone());
    return repeated(shape, shape, ConversionStrategy.RELOCATE, verified, true);
  }

  /**
   * The conversion to another scheme that puts the fewest bytes on the network: to and from the
   * proxy, or between the nodes if there are {@code agents}.
   */
  public static Conversion transition(Shape from, Scheme to, boolean agents) {
    Succession succession = from.successor(to);
    if (succession instanceof Succession.SameData same) {
      ConversionStrategy strategy = ConversionStrategy.keepingData(from.scheme(), to);
      return repeated(
          from, same.shape(), strategy, PlanSelector.keepingData(from, same.shape()), agents);
    }
    if (succession instanceof Succession.Scaled scaled) {
      return scale(from, scaled.shape(), agents);
    }
    Optional<String> note =
        agents && succession instanceof Succession.Unscalable unscalable
            ? Optional.of(unscalable.reason() + ", so the value is re-encoded")
            : Optional.empty();
    return new Reencoding(from, Shape.of(to, from.length()), note);
  }

  /** Through a proxy, scaling reads and writes every fragment, which re-encoding never exceeds. */
  private static Conversion scale(Shape from, Shape to, boolean agents) {
    ConversionStrategy strategy = ConversionStrategy.scaling(to.scheme().family());
    if (!agents) {
      String note = "with agents, " + strategy + " would move less";
      return new Reencoding(from, Shape.of(to.scheme(), from.length()), Optional.of(note));
    }
    Packing before = from.packing();
    boolean oneMore = to.scheme().k() == from.scheme().k() + 1;
    VerifiedPlan verified = PlanSelector.scaling(before, to.packing(), strategy, oneMore);
    return repeated(from, to, strategy, verified, true);
  }

  /** Loads the kernel and plans a scheme's common work, so that no request has to wait for it. */
  public static void warm(Scheme scheme) {
    Kernel.best();
    // Short, middling and long values may each be packed differently.
    for (int length : new int[] {1, 255 << 10, Shape.longestSegment(scheme)}) {
      Shape shape = Shape.forWholeReads(scheme, length);
      encode(shape);
      scheme.wide().ifPresent(wide -> transition(shape, wide, false));
      scheme.narrow().ifPresent(narrow -> transition(shape, narrow, false));
      for (int node = 0; node < scheme.nodes() - scheme.tolerance(); node++) {
        BitSet lost = new BitSet();
        for (int fragment = 0; fragment < shape.fragments(); fragment++) {
          lost.set(fragment, shape.node(fragment) == node);
        }
        BitSet data = new BitSet();
        shape.spans().forEach(span -> data.set(span.fragment(), lost.get(span.fragment())));
        rebuild(shape, lost, data);
      }
    }
  }

  private static Conversion repeated(
      Shape from, Shape to, ConversionStrategy strategy, VerifiedPlan verified, boolean agents) {
    List<VerifiedPlan> plans = Collections.nCopies(from.segments(), verified);
    return new PlannedConversion(from, to, strategy, plans, agents);
  }
}
