package org.erscache.proxy.sim;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.Unpooled;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.sim.SlabAllocator.SlabClass;

/** Builds a server's reply to {@code stats}, with memcached's names for the figures. */
final class ServerStats {
  private final StringBuilder text = new StringBuilder();

  private ServerStats() {}

  /**
   * The statistics of a group, "" for the general ones.
   *
   * @param foreignBytes the memory that other users of the server occupy
   * @param droppedByMoves the items that the server has dropped in order to move pages
   */
  static Reply of(
      String group, ItemStore items, long foreignBytes, long droppedByMoves, long second) {
    SlabAllocator slabs = items.slabs;
    var stats = new ServerStats();
    switch (group) {
      case "" -> stats.addGeneral(slabs, items.count(), foreignBytes, droppedByMoves);
      case "items" -> stats.addItems(slabs, second);
      case "slabs" -> stats.addSlabs(slabs, foreignBytes);
      case "settings" -> stats.addSettings(slabs);
      default -> throw new IllegalArgumentException("stats " + group + " is not simulated");
    }
    byte[] bytes = stats.text.toString().getBytes(US_ASCII);
    return new Reply(Reply.Status.OK, 0, bytes.length, 0, bytes, Unpooled.EMPTY_BUFFER);
  }

  private void addGeneral(SlabAllocator slabs, int items, long foreignBytes, long droppedByMoves) {
    long bytes = foreignBytes;
    long evictions = 0;
    for (SlabClass each : slabs.classes()) {
      bytes += each.requestedBytes;
      evictions += each.evictions;
    }
    add("version", "1.6.18");
    add("limit_maxbytes", slabs.limitBytes);
    add("bytes", bytes);
    add("curr_items", items);
    add("evictions", evictions);
    add("slab_reassign_evictions_nomem", droppedByMoves);
  }

  private void addItems(SlabAllocator slabs, long second) {
    for (SlabClass each : slabs.classes()) {
      if (each.usedChunks() > 0) {
        String prefix = "items:" + each.id + ":";
        add(prefix + "number", each.usedChunks());
        add(prefix + "age", each.age(second));
        add(prefix + "mem_requested", each.requestedBytes);
        add(prefix + "evicted", each.evictions);
        add(prefix + "evicted_time", each.evictedAfter);
      }
    }
  }

  private void addSlabs(SlabAllocator slabs, long foreignBytes) {
    for (SlabClass each : slabs.classes()) {
      String prefix = each.id + ":";
      add(prefix + "chunk_size", each.chunkSize);
      add(prefix + "chunks_per_page", each.chunksPerPage);
      add(prefix + "total_pages", each.pages);
      add(prefix + "total_chunks", each.totalChunks());
      add(prefix + "used_chunks", each.usedChunks());
      add(prefix + "free_chunks", each.totalChunks() - each.usedChunks());
    }
    add("active_slabs", slabs.classes().size());
    add("total_malloced", slabs.allocatedBytes() + foreignBytes);
  }

  private void addSettings(SlabAllocator slabs) {
    add("maxbytes", slabs.limitBytes);
    add("evictions", "on");
    add("growth_factor", "1.25");
    add("chunk_size", 48);
    add("cas_enabled", "yes");
    add("item_size_max", 1 << 20);
    add("lru_crawler", "yes");
    add("dump_enabled", "yes");
  }

  private void add(String name, Object value) {
    text.append(name).append(' ').append(value).append('\n');
  }
}
