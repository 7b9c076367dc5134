package org.erscache.codec;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where each block of one segment lies, and what it holds, whatever the segment's length.
 *
 * <p>Data blocks are numbered from 0 in the order of the value, and parity blocks follow. A block
 * that is shorter than the others counts as padded with zeros.
 */
public final class Layout {
  private final Code code;
  private final int nodes;
  private final int dataBlocks;
  private final List<Integer> splits;
  private final List<Stripe> stripes;
  private final int[] nodeOf;
  private final int[] stripeOf;
  private volatile @Nullable List<Combination> definitions;

  private Layout(Code code, int nodes, int dataBlocks, List<Integer> splits, List<Stripe> stripes) {
    this.code = code;
    this.nodes = nodes;
    this.dataBlocks = dataBlocks;
    this.splits = List.copyOf(splits);
    this.stripes = List.copyOf(stripes);
    nodeOf = new int[dataBlocks + stripes.size() * code.m() * code.planes()];
    stripeOf = new int[nodeOf.length];
    BitSet placed = new BitSet();
    for (int stripe = 0; stripe < stripes.size(); stripe++) {
      place(stripe, placed);
    }
    if (placed.cardinality() != nodeOf.length) {
      throw new IllegalStateException("block " + placed.nextClearBit(0) + " is in no stripe");
    }
  }

  /** Checks what tolerating m lost nodes rests on: distinct nodes and distinct positions. */
  private void place(int stripe, BitSet placed) {
    BitSet nodesUsed = new BitSet();
    BitSet positionsUsed = new BitSet();
    for (Strip strip : stripes.get(stripe).strips()) {
      if (strip.node() >= nodes
          || !claim(nodesUsed, strip.node())
          || !claim(positionsUsed, strip.position())) {
        throw new IllegalStateException("stripe " + stripe + " misuses node " + strip.node());
      }
      for (int block : strip.blocks()) {
        if (!claim(placed, block)) {
          throw new IllegalStateException("block " + block + " is in two places");
        }
        nodeOf[block] = strip.node();
        stripeOf[block] = stripe;
      }
    }
  }

  private static boolean claim(BitSet taken, int index) {
    boolean free = !taken.get(index);
    taken.set(index);
    return free;
  }

  public Code code() {
    return code;
  }

  public int nodes() {
    return nodes;
  }

  public int dataBlocks() {
    return dataBlocks;
  }

  /** Data and parity together. */
  public int blocks() {
    return nodeOf.length;
  }

  public List<Stripe> stripes() {
    return stripes;
  }

  public int node(int block) {
    return nodeOf[block];
  }

  public int stripeOf(int block) {
    return stripeOf[block];
  }

  /** The factors by which the blocks have been split, in turn, since the value was written. */
  public List<Integer> splits() {
    return splits;
  }

  /** A name for display, such as D4 or P1. */
  public String label(int block) {
    return block < dataBlocks ? "D" + block : "P" + (block - dataBlocks);
  }

  /** Every block as a combination of the data blocks. Plans are verified against these. */
  public List<Combination> definitions() {
    List<Combination> known = definitions;
    if (known == null) {
      Combination[] all = new Combination[blocks()];
      for (int block = 0; block < dataBlocks; block++) {
        all[block] = Combination.of(block);
      }
      stripes.forEach(stripe -> define(stripe, all));
      known = List.of(all);
      definitions = known;
    }
    return known;
  }

  private void define(Stripe stripe, Combination[] all) {
    int[][] data = new int[code.columns()][];
    Arrays.fill(data, new int[0]);
    stripe.data().forEach(strip -> data[strip.position()] = strip.blocks());
    for (Strip strip : stripe.parity()) {
      int[] blocks = strip.blocks();
      for (int plane = 0; plane < blocks.length; plane++) {
        all[blocks[plane]] = code.parity(strip.position(), plane, column -> data[column]);
      }
    }
  }

  /**
   * The same bytes, with each block cut into {@code parts}: block b becomes the blocks from {@code
   * b * parts}. Coding works byte by byte, so the parts of a stripe are stripes.
   */
  Layout split(int parts) {
    if (parts == 1) {
      return this;
    }
    List<Stripe> finer = new ArrayList<>();
    for (Stripe stripe : stripes) {
      for (int part = 0; part < parts; part++) {
        finer.add(stripe.part(part, parts));
      }
    }
    List<Integer> longer = new ArrayList<>(splits);
    longer.add(parts);
    return new Layout(code, nodes, dataBlocks * parts, longer, finer);
  }

  /** Starts another arrangement of this layout's data blocks. */
  Builder rearranged(int newNodes) {
    return new Builder(code, newNodes, dataBlocks, splits);
  }

  static Builder builder(Scheme scheme, int dataBlocks) {
    return new Builder(Code.of(scheme), scheme.nodes(), dataBlocks, List.of());
  }

  /** Collects stripes, and numbers their parity blocks in the order they come. */
  static final class Builder {
    private final Code code;
    private final int nodes;
    private final int dataBlocks;
    private final List<Integer> splits;
    private final List<Stripe> stripes = new ArrayList<>();

    private Builder(Code code, int nodes, int dataBlocks, List<Integer> splits) {
      this.code = code;
      this.nodes = nodes;
      this.dataBlocks = dataBlocks;
      this.splits = splits;
    }

    /** Adds a stripe with its parity on the last m nodes. */
    void add(List<Strip> data) {
      int[] last = new int[code.m()];
      Arrays.setAll(last, row -> nodes - code.m() + row);
      add(data, last);
    }

    void add(List<Strip> data, int[] parityNodes) {
      int planes = code.planes();
      List<Strip> parity = new ArrayList<>();
      for (int row = 0; row < code.m(); row++) {
        int first = dataBlocks + (stripes.size() * code.m() + row) * planes;
        parity.add(Strip.consecutive(parityNodes[row], code.columns() + row, first, planes));
      }
      stripes.add(new Stripe(data, parity));
    }

    Layout build() {
      return new Layout(code, nodes, dataBlocks, splits, stripes);
    }
  }
}
