package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.cluster.Partitions;
import org.junit.jupiter.api.Test;

class ItemTest {
  @Test
  void aNameDoesNotDependOnTheOneBefore() {
    var items = new ArrayList<Item>();
    for (KeyId key : List.of(new KeyId(1, 2), new KeyId(-1, -2))) {
      for (long stamp : new long[] {0, 35, Long.MAX_VALUE, Long.MIN_VALUE}) {
        for (int serial : new int[] {Item.HEAD, 0, Integer.MAX_VALUE}) {
          items.add(new Item(key, 0, stamp, serial, 0));
        }
      }
    }
    for (String earlierCluster : List.of("c1", "c2", "a-longer-one")) {
      for (Item earlier : items) {
        for (Item item : items) {
          String stamp = Long.toString(item.stamp(), 36);
          String suffix =
              item.isHead() ? "h" + stamp : "f" + stamp + "." + Long.toString(item.serial(), 36);
          assertThat(earlier.name(earlierCluster)).startsWith(earlierCluster);
          assertThat(item.name("c1")).isEqualTo("c1" + item.key() + suffix);
        }
      }
    }
  }

  @Test
  void aNameTellsItsPartitionWithoutBeingParsed() {
    for (int partition = 0; partition < Partitions.COUNT; partition++) {
      var key = new KeyId((long) partition << (Long.SIZE - Partitions.BITS) | 12345, -1);
      String name = Item.name("c1", key, 7, Item.HEAD);
      long own = Partitions.only(key.partition());
      assertThat(Item.mayBeIn(own, "c1", name)).isTrue();
      assertThat(Item.mayBeIn(~own, "c1", name)).isFalse();
    }
    assertThat(Item.mayBeIn(Partitions.ALL, "c1", "c1")).isFalse();
    assertThat(Item.mayBeIn(Partitions.ALL, "c1", "c1:other")).isFalse();
  }
}
