package org.erscache.codec;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;

/**
 * Gives each item to one of the nodes it may go to, as evenly as is possible at all. A new item
 * adds its load to the lightest node that it can reach by pushing earlier items along.
 */
final class Balance {
  private final List<int[]> choices;
  private final int[] loads;
  private final int[] chosen;

  /** For each pair of nodes, items that were put on the first and could go to the second. */
  private final List<Deque<Integer>> movable = new ArrayList<>();

  private Balance(List<int[]> choices, int[] loads) {
    this.choices = choices;
    this.loads = loads;
    chosen = new int[choices.size()];
    for (int pair = 0; pair < loads.length * loads.length; pair++) {
      movable.add(new ArrayDeque<>());
    }
  }

  /** Returns each item's node, and adds the items to {@code loads}. */
  static int[] assign(List<int[]> choices, int[] loads) {
    Balance balance = new Balance(choices, loads);
    for (int item = 0; item < choices.size(); item++) {
      balance.add(item);
    }
    return balance.chosen;
  }

  private void add(int item) {
    int[] previous = new int[loads.length];
    Arrays.fill(previous, -1);
    List<Integer> reached = new ArrayList<>();
    for (int node : choices.get(item)) {
      previous[node] = node;
      reached.add(node);
    }
    int lightest = reached.get(0);
    for (int next = 0; next < reached.size(); next++) {
      int node = reached.get(next);
      lightest = loads[node] < loads[lightest] ? node : lightest;
      for (int other = 0; other < loads.length; other++) {
        if (previous[other] < 0 && !movable(node, other).isEmpty()) {
          previous[other] = node;
          reached.add(other);
        }
      }
    }
    loads[lightest]++;
    int node = lightest;
    for (; previous[node] != node; node = previous[node]) {
      put(movable(previous[node], node).pop(), node);
    }
    put(item, node);
  }

  /** The items that could make this move, with any that have since left taken off the top. */
  private Deque<Integer> movable(int from, int to) {
    Deque<Integer> items = movable.get(from * loads.length + to);
    while (!items.isEmpty() && chosen[items.getFirst()] != from) {
      items.pop();
    }
    return items;
  }

  private void put(int item, int node) {
    chosen[item] = node;
    for (int other : choices.get(item)) {
      if (other != node) {
        movable.get(node * loads.length + other).push(item);
      }
    }
  }
}
