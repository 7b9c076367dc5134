package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MICRO;
import static org.erscache.proxy.sim.World.MILLI;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.jobs.Spool;
import org.erscache.proxy.store.Item;
import org.erscache.proxy.store.KeyId;

/** A spool in memory, whose batches are small and sometimes slow, so that sweeps take a while. */
final class SimSpool implements Spool {
  private final World world;
  private final Host host;
  private final Disk disk;
  private final TreeMap<KeyId, List<Item>> byKey = new TreeMap<>();

  SimSpool(World world, Host host, Disk disk) {
    this.world = world;
    this.host = host;
    this.disk = disk;
  }

  @Override
  public void add(Item item) throws IOException {
    if (disk.full) {
      throw new IOException("the disk is full");
    }
    byKey.computeIfAbsent(item.key(), key -> new ArrayList<>()).add(item);
  }

  @Override
  public CompletableFuture<List<Item>> next() {
    var batch = new ArrayList<Item>();
    for (int keys = world.dice.between(1, 6); keys > 0 && !byKey.isEmpty(); keys--) {
      batch.addAll(byKey.pollFirstEntry().getValue());
    }
    var loaded = new CompletableFuture<List<Item>>();
    long took = world.dice.chance(0.1) ? world.dice.span(10 * MILLI, 2500 * MILLI) : 100 * MICRO;
    world.after(took, () -> host.run(() -> loaded.complete(batch)));
    return loaded;
  }

  @Override
  public void close() {
    byKey.clear();
  }
}
