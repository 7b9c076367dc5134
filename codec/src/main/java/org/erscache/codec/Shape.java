package org.erscache.codec;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A value's fragment geometry: how a value of one length is cut into fragments, each of which is
 * one memcached item.
 *
 * <p>A long value is first cut into equal segments, coded separately, that all have the same {@link
 * Packing}. Fragments are numbered segment by segment. Shapes are immutable and cheap to make.
 */
public final class Shape {
  public static final int MAX_LENGTH = 1 << 30;
  public static final int MAX_FRAGMENT = ShapeTemplate.MAX_FRAGMENT;

  /** From this length on, the further items of {@link #of} add under a tenth to a request. */
  private static final int WORTH_SEPARATING_FROM = 256 << 10;

  private final ShapeTemplate template;
  private final int length;
  private final int segments;
  private final int firstSize;
  private final Packing packing;
  private final Extents full;
  private final Extents last;

  /** Worked out when first needed. Threads may race to do so, since the list is immutable. */
  private @Nullable List<Span> knownSpans;

  private Shape(ShapeTemplate template, int length) {
    if (length < 0 || length > MAX_LENGTH) {
      throw new IllegalArgumentException("a value cannot have " + length + " bytes");
    }
    this.template = template;
    this.length = length;
    segments = Math.max(1, IntMath.ceilDiv(length, template.firstBlocks * template.largestBlock));
    firstSize = IntMath.ceilDiv(length, segments * template.firstBlocks);
    packing = template.packing(firstSize);
    full = measure(packing, 0);
    last = segments == 1 ? full : measure(packing, segments - 1);
  }

  /** The shape of a value as first written. */
  public static Shape of(Scheme scheme, int length) {
    return new Shape(ShapeTemplate.of(scheme), length);
  }

  /**
   * The shape for a value that is read whole. It is that of {@link #of}, except that a node of a
   * short value always has one item: every request would pay for more, and only a transition gain.
   */
  public static Shape forWholeReads(Scheme scheme, int length) {
    ShapeTemplate template = ShapeTemplate.of(scheme);
    return new Shape(
        length < WORTH_SEPARATING_FROM && template.separates(length)
            ? template.unseparated()
            : template,
        length);
  }

  /** The shape that {@link #form} described. Throws {@link IllegalArgumentException} if none. */
  public static Shape parse(String form, int length) {
    return new Shape(ShapeTemplate.of(form), length);
  }

  /** The longest value that a scheme stores in one segment. */
  public static int longestSegment(Scheme scheme) {
    ShapeTemplate template = ShapeTemplate.of(scheme);
    return template.firstBlocks * template.largestBlock;
  }

  /** At most 48 ASCII characters, without spaces, that with the length give this shape forever. */
  public String form() {
    return template.text;
  }

  /** The present scheme, after any steps. */
  public Scheme scheme() {
    return template.scheme;
  }

  public int length() {
    return length;
  }

  public int segments() {
    return segments;
  }

  public int fragments() {
    return segments * packing.fragments();
  }

  public int node(int fragment) {
    return packing.node(local(fragment));
  }

  public int segment(int fragment) {
    Objects.checkIndex(fragment, fragments());
    // Most values have one segment, and every command would otherwise pay for several divisions.
    return segments == 1 ? 0 : fragment / packing.fragments();
  }

  /** At most {@link #MAX_FRAGMENT}. A very short value has some empty fragments. */
  public int size(int fragment) {
    return extents(segment(fragment)).size(local(fragment));
  }

  /** A replica counts as data. */
  public boolean isParity(int fragment) {
    return packing.isParity(local(fragment)) && !replicated();
  }

  /** Where a fragment lies in the value if it is one verbatim range of it, and otherwise -1. */
  public int offset(int fragment) {
    int segment = segment(fragment);
    int local = replicated() ? 0 : local(fragment);
    return packing.isContiguous(local)
        ? start(segment) + extents(segment).start(packing.first(local))
        : -1;
  }

  /** The value, in order, as ranges of data fragments. None is empty. */
  public List<Span> spans() {
    List<Span> known = knownSpans;
    if (known == null) {
      known = findSpans();
      knownSpans = known;
    }
    return known;
  }

  private List<Span> findSpans() {
    List<Span> spans = new ArrayList<>();
    int blocks = packing.layout().dataBlocks();
    for (int segment = 0; segment < segments; segment++) {
      Extents extents = extents(segment);
      for (int from = 0, to = 1; from < blocks; from = to++) {
        int local = packing.fragmentOf(from);
        while (to < blocks && packing.fragmentOf(to) == local) {
          to++;
        }
        int bytes = extents.start(to) - extents.start(from);
        if (bytes > 0) {
          spans.add(new Span(segment * packing.fragments() + local, extents.offset(from), bytes));
        }
      }
    }
    return List.copyOf(spans);
  }

  /** The labels, such as D4 or P1, of a fragment's blocks. They start afresh in each segment. */
  public List<String> blocks(int fragment) {
    int[] blocks = packing.blocks(local(fragment));
    return Arrays.stream(blocks)
        .mapToObj(b -> packing.layout().label(replicated() ? 0 : b))
        .toList();
  }

  /** The blocks and fragments of each segment. */
  public Packing packing() {
    return packing;
  }

  /** The m whose transitions this shape's items were cut to suit. */
  public int cutFor() {
    return template.form.cutFor();
  }

  /** Measures a segment in the blocks of {@link #packing}, or of a finer view of it. */
  public Extents extents(Packing view, int segment) {
    return view.equals(packing) ? extents(segment) : measure(view, segment);
  }

  /** What this value can become under another scheme, short of being cut up afresh. */
  public Succession successor(Scheme to) {
    LayoutSpec form = template.form;
    if (form.sharesDataWith(to)) {
      return new Succession.SameData(new Shape(ShapeTemplate.of(form.withParityOf(to)), length));
    }
    if (!form.scalesTo(to)) {
      return new Succession.Unrelated();
    }
    LayoutSpec next = form.scaled(to.k());
    if (next.steps().size() > form.steps().size()) {
      Optional<String> obstacle = template.whyNotScalable(to.k(), full.blockSize());
      if (obstacle.isPresent()) {
        return new Succession.Unscalable(obstacle.get());
      }
    }
    return new Succession.Scaled(new Shape(ShapeTemplate.of(next), length));
  }

  private boolean replicated() {
    return template.scheme.family() == Family.COPIES;
  }

  private int local(int fragment) {
    return fragment - segment(fragment) * packing.fragments();
  }

  private int start(int segment) {
    return (int) Math.min(length, (long) segment * template.firstBlocks * firstSize);
  }

  private Extents extents(int segment) {
    return segment == segments - 1 ? last : full;
  }

  private Extents measure(Packing view, int segment) {
    return new Extents(view, firstSize, start(segment + 1) - start(segment));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Shape that && length == that.length && form().equals(that.form());
  }

  @Override
  public int hashCode() {
    return 31 * form().hashCode() + length;
  }

  @Override
  public String toString() {
    return form() + " of " + length + " bytes";
  }
}
