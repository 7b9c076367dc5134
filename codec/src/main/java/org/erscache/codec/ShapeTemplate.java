package org.erscache.codec;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A {@link LayoutSpec} worked out: its layout and packings, shared by the values of every length.
 */
final class ShapeTemplate {
  /** Leaves room for a key and memcached's own header within a slab chunk of 512 KiB. */
  static final int MAX_FRAGMENT = 511 * 1024;

  /** From this block size on, blocks that different transitions read are in different items. */
  private static final int SEPARATE_FROM = 8 * 1024;

  /** So they are in a segment this long, however many blocks the code has. */
  private static final int SEPARATE_SEGMENT_FROM = 512 * 1024;

  /** Scaling never leaves a block shorter than this, where ISA-L has no vector code. */
  private static final int SHORTEST_SCALED = 64;

  /** Bounds the time and memory of planning, which grow with a segment's data and parity. */
  private static final int MAX_BLOCKS = 1 << 16;

  /** By scheme and by the text of a form, weighed in blocks. */
  private static final Cache<Object, ShapeTemplate> CACHE =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(3L * MAX_BLOCKS)
          .<Object, ShapeTemplate>weigher((key, template) -> 64 + template.layout.blocks())
          .build();

  final LayoutSpec form;
  final String text;
  final Scheme scheme;

  /** The data blocks of a segment as first written. Segments never change afterwards. */
  final int firstBlocks;

  /** The largest block, as first written, that keeps every fragment within the limit. */
  final int largestBlock;

  private final Layout layout;
  private final Packing whole;
  private final Packing separate;
  private final int height;
  private final Map<Integer, Packing> chopped = new ConcurrentHashMap<>();

  /** Worked out when first needed. Threads may race to do so, since the results are alike. */
  private volatile @Nullable ShapeTemplate unseparated;

  private ShapeTemplate(
      LayoutSpec form, Layout layout, Optional<IntUnaryOperator> kinds, Bounds first) {
    this.form = form;
    this.layout = layout;
    text = form.toString();
    scheme = form.scheme();
    firstBlocks = first.blocks;
    largestBlock = MAX_FRAGMENT / first.height;
    whole = Packing.of(text, layout, block -> 0, layout.blocks());
    separate =
        kinds.map(kind -> Packing.of(text + " apart", layout, kind, layout.blocks())).orElse(whole);
    height = whole.height();
  }

  /** The data blocks in a segment, and the most in one fragment, as first written. */
  private record Bounds(int blocks, int height) {}

  static ShapeTemplate of(Scheme scheme) {
    ShapeTemplate known = CACHE.getIfPresent(scheme);
    return known != null ? known : buildAndCache(scheme, () -> of(LayoutSpec.of(scheme)));
  }

  static ShapeTemplate of(String text) {
    ShapeTemplate known = CACHE.getIfPresent(text);
    return known != null ? known : buildAndCache(text, () -> build(LayoutSpec.parse(text)));
  }

  static ShapeTemplate of(LayoutSpec form) {
    return of(form.toString());
  }

  /** Builds outside the cache's locks, since a template is built from its predecessor. */
  private static ShapeTemplate buildAndCache(Object key, Supplier<ShapeTemplate> builder) {
    ShapeTemplate template = builder.get();
    CACHE.put(key, template);
    return template;
  }

  private static ShapeTemplate build(LayoutSpec form) {
    Scheme scheme = form.scheme();
    if (scheme.family().stretched()) {
      ErsLayouts grid = new ErsLayouts(scheme, form.cutFor());
      Bounds first = new Bounds(grid.layout().dataBlocks(), grid.height());
      return new ShapeTemplate(form, grid.layout(), Optional.of(grid::kind), first);
    }
    LayoutScaler scaler = LayoutScaler.of(scheme.family());
    Layout layout = scaler.initialLayout(form.base());
    int height = Packing.of("", layout, block -> 0, layout.blocks()).height();
    Bounds first = new Bounds(layout.dataBlocks(), height);
    if (!form.steps().isEmpty()) {
      ShapeTemplate previous = of(form.previous());
      Optional<String> obstacle = previous.whyNotScalable(scheme.k(), Integer.MAX_VALUE);
      if (obstacle.isPresent()) {
        throw new IllegalArgumentException("no value has the form " + form + ": " + obstacle.get());
      }
      int parts = scaler.splitFactor(previous.layout, scheme.k());
      layout = scaler.scale(previous.layout.split(parts), scheme.k());
    }
    return new ShapeTemplate(form, layout, Optional.empty(), first);
  }

  /** Why a value with blocks of this size cannot take one more step, to k, if it cannot. */
  Optional<String> whyNotScalable(int k, int blockSize) {
    if (form.steps().size() == LayoutSpec.MAX_STEPS) {
      return Optional.of("the value has been scaled " + LayoutSpec.MAX_STEPS + " times");
    }
    LayoutScaler scaler = LayoutScaler.of(scheme.family());
    Optional<String> obstacle = scaler.whyNotScalable(layout, k);
    if (obstacle.isPresent()) {
      return obstacle;
    }
    int parts = scaler.splitFactor(layout, k);
    if (IntMath.ceilDiv(blockSize, parts) < SHORTEST_SCALED) {
      return Optional.of("scaling would leave blocks of under " + SHORTEST_SCALED + " bytes");
    }
    int narrower = Math.min(k, scheme.k());
    return (long) layout.dataBlocks() * parts / narrower * (narrower + scheme.m()) > MAX_BLOCKS
        ? Optional.of("scaling would cut a segment into more than " + MAX_BLOCKS + " blocks")
        : Optional.empty();
  }

  /** Whether a value of one segment has more items than its nodes need. */
  boolean separates(int length) {
    return packing(IntMath.ceilDiv(length, firstBlocks)).fragments() > whole.fragments();
  }

  /**
   * The same code, with its items cut for so many parities that a transition would spare no block.
   * All of a node's blocks are then of one kind. Every release reads this form, since a value gets
   * it too when its m is lowered.
   */
  ShapeTemplate unseparated() {
    ShapeTemplate known = unseparated;
    if (known == null) {
      known = of(new LayoutSpec(form.base(), Math.min(scheme.k() + 1, Scheme.MAX_M), List.of()));
      unseparated = known;
    }
    return known;
  }

  /** The packing for a value whose blocks had this size when it was written. */
  Packing packing(int firstSize) {
    if (form.steps().isEmpty()) {
      boolean large =
          firstSize >= SEPARATE_FROM || firstSize * firstBlocks >= SEPARATE_SEGMENT_FROM;
      return large ? separate : whole;
    }
    int size = Math.max(1, firstSize);
    for (int parts : layout.splits()) {
      size = IntMath.ceilDiv(size, parts);
    }
    // Scaling in leaves more on each node, which may no longer fit one item.
    int items = IntMath.ceilDiv(height, MAX_FRAGMENT / size);
    return items == 1 ? whole : chopped.computeIfAbsent(items, this::chop);
  }

  private Packing chop(int items) {
    return Packing.of(text + " in " + items, layout, block -> 0, IntMath.ceilDiv(height, items));
  }
}
