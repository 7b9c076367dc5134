package org.erscache.codec;

import java.util.Arrays;

/** One node's share of one stripe: a block in each plane of the {@link Code}. */
public final class Strip {
  private final int node;
  private final int position;
  private final int[] blocks;

  Strip(int node, int position, int... blocks) {
    this.node = node;
    this.position = position;
    this.blocks = blocks;
  }

  /** A strip of {@code planes} blocks numbered from {@code first}. */
  static Strip consecutive(int node, int position, int first, int planes) {
    int[] blocks = new int[planes];
    Arrays.setAll(blocks, plane -> first + plane);
    return new Strip(node, position, blocks);
  }

  public int node() {
    return node;
  }

  /** Its place in the code, which for data is its column of the matrix. */
  public int position() {
    return position;
  }

  /** Its block in the first plane, which identifies the strip within a layout. */
  public int first() {
    return blocks[0];
  }

  public int[] blocks() {
    return blocks.clone();
  }

  Strip movedTo(int newNode, int newPosition) {
    return new Strip(newNode, newPosition, blocks);
  }

  /** What falls to the given part when every block is split into {@code parts}. */
  Strip part(int part, int parts) {
    int[] split = new int[blocks.length];
    Arrays.setAll(split, plane -> blocks[plane] * parts + part);
    return new Strip(node, position, split);
  }
}
