package org.erscache.proxy.jobs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.store.Item;
import org.erscache.proxy.store.KeyId;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskSpoolTest {
  private static final int BATCH = 50;

  @Test
  void givesBackEveryItemByKeyInBoundedBatches(@TempDir Path folder) throws IOException {
    var random = new Random(1);
    var items = new ArrayList<Item>();
    for (int i = 0; i < 1200; i++) {
      var key =
          new KeyId(i % 2 == 0 ? random.nextLong() : random.nextLong() >>> 6, random.nextLong());
      IntStream.range(-1, 2)
          .forEach(
              serial -> items.add(new Item(key, random.nextInt(9), random.nextLong(), serial, 7)));
    }
    Collections.shuffle(items, random);
    var spool = new DiskSpool(folder, Runnable::run, BATCH);
    for (Item item : items) {
      spool.add(item);
    }

    var read = new ArrayList<Item>();
    for (List<Item> batch = spool.next().join(); !batch.isEmpty(); batch = spool.next().join()) {
      assertThat(batch).hasSizeLessThanOrEqualTo(BATCH);
      assertThat(batch.stream().map(Item::key).distinct().count() * 3).isEqualTo(batch.size());
      read.addAll(batch);
    }

    assertThat(read).isSortedAccordingTo(Comparator.comparing(Item::key));
    assertThat(new HashSet<>(read)).isEqualTo(new HashSet<>(items));
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void leavesNoFileWhenClosedEarly(@TempDir Path folder) throws IOException {
    var spool = new DiskSpool(folder, Runnable::run, BATCH);
    for (int i = 0; i < 10 * BATCH; i++) {
      spool.add(new Item(KeyId.of(Key.of("k" + i)), 1, 1, Item.HEAD, 7));
    }
    assertThat(spool.next().join()).isNotEmpty();
    spool.close();
    assertThat(folder).isEmptyDirectory();
  }
}
