package org.erscache.codec;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;

/**
 * NCScale's scale-in, which removes the last s nodes.
 *
 * <p>Every stripe sheds s data blocks: those on removed nodes, and one on a survivor for each
 * parity block that needs a new seat. The shed blocks form new stripes. Those from one removed node
 * stay together, so that it can encode them before it goes. Each is sent, where there is room, to
 * its old stripe's hub: a parity node, which needs the block anyway to take it out of the parity.
 */
final class RotationShrinkage {
  private final Layout before;
  private final List<Stripe> stripes;
  private final int k;
  private final int survivors;
  private final int[][] seats;

  RotationShrinkage(Layout before, int k) {
    this.before = before;
    this.k = k;
    stripes = before.stripes();
    survivors = k + before.code().m();
    seats = stripes.stream().map(Stripe::parityNodes).toArray(int[][]::new);
  }

  /** Enough that what any removed node sheds divides into whole turns of the new ring. */
  static int parts(Layout layout, int k) {
    int turn = k * (k + layout.code().m());
    return Integers.shortfall(layout.stripes().size(), layout.nodes() * turn);
  }

  Layout layout() {
    reseatParity();
    Balance hubs = chooseHubs();
    // One pool for the blocks shed by survivors, then one for each removed node.
    Pool[] pools = new Pool[before.nodes() - survivors + 1];
    Arrays.setAll(pools, unused -> new Pool());
    Layout.Builder builder = before.rearranged(survivors);
    for (int stripe = 0; stripe < seats.length; stripe++) {
      List<Strip> data = new ArrayList<>();
      for (Strip strip : stripes.get(stripe).data()) {
        if (strip.node() >= survivors) {
          pools[strip.node() - survivors + 1].add(strip, hubs.nodes(stripe)[0]);
        } else if (row(seats[stripe], strip.node()) >= 0) {
          pools[0].add(strip, strip.node());
        } else {
          data.add(strip);
        }
      }
      builder.add(data, seats[stripe]);
    }
    for (Pool pool : pools) {
      pool.drainInto(builder);
    }
    return builder.build();
  }

  /** Moves the removed nodes' parity, evenly, to survivors that hold data of the same stripe. */
  private void reseatParity() {
    // Taking one removed node at a time spreads the parity of each of them evenly too.
    List<int[]> inTurn =
        Arrays.stream(seats)
            .sorted(Comparator.comparingInt(seat -> Arrays.stream(seat).max().orElseThrow()))
            .toList();
    Balance balance = new Balance(survivors);
    for (int[] seat : inTurn) {
      int[] free = IntStream.range(0, survivors).filter(node -> row(seat, node) < 0).toArray();
      balance.add(free, (int) Arrays.stream(seat).filter(node -> node >= survivors).count());
    }
    for (int item = 0; item < inTurn.size(); item++) {
      int[] seat = inTurn.get(item);
      PrimitiveIterator.OfInt chosen = Arrays.stream(balance.nodes(item)).iterator();
      Arrays.setAll(seat, row -> seat[row] < survivors ? seat[row] : chosen.nextInt());
    }
  }

  /**
   * Picks a hub for each stripe with data on a removed node. A node that has just taken a parity
   * block is best, since it holds one of the shed blocks already.
   */
  private Balance chooseHubs() {
    Balance hubs = new Balance(survivors);
    for (int stripe = 0; stripe < seats.length; stripe++) {
      int[] old = stripes.get(stripe).parityNodes();
      int[] fresh = Arrays.stream(seats[stripe]).filter(node -> row(old, node) < 0).toArray();
      boolean sends = stripes.get(stripe).data().stream().anyMatch(s -> s.node() >= survivors);
      hubs.add(fresh.length > 0 ? fresh : old, sends ? 1 : 0);
    }
    return hubs;
  }

  /** Which of a stripe's parity rows lies on a node, or -1. */
  private static int row(int[] seat, int node) {
    for (int row = 0; row < seat.length; row++) {
      if (seat[row] == node) {
        return row;
      }
    }
    return -1;
  }

  /** Shed blocks that will form stripes together, queued by the node where each is best placed. */
  private final class Pool {
    private final List<Deque<Strip>> queues =
        IntStream.range(0, survivors).<Deque<Strip>>mapToObj(node -> new ArrayDeque<>()).toList();
    private int size;

    void add(Strip strip, int node) {
      queues.get(node).add(strip);
      size++;
    }

    void drainInto(Layout.Builder builder) {
      Deque<Strip> surplus = new ArrayDeque<>();
      for (Deque<Strip> queue : queues) {
        while (queue.size() > size / survivors) {
          surplus.add(queue.removeLast());
        }
      }
      int m = survivors - k;
      for (int stripe = 0; stripe < size / k; stripe++) {
        List<Strip> data = new ArrayList<>();
        for (int column = 0; column < k; column++) {
          int node = (stripe + m + column) % survivors;
          Deque<Strip> queue = queues.get(node);
          data.add((queue.isEmpty() ? surplus : queue).removeFirst().movedTo(node, column));
        }
        builder.add(data, Rotation.parityNodes(stripe, m, survivors));
      }
    }
  }
}
