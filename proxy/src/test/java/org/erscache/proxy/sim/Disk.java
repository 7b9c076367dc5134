package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MICRO;
import static org.erscache.proxy.sim.World.MILLI;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cluster.Folder;

/** A state folder, which outlives the proxies that use it. */
final class Disk {
  private final World world;
  private final List<byte[]> versions = new ArrayList<>();
  private byte[] content = {};
  private String identity;
  private long busyUntil;
  boolean full;

  Disk(World world) {
    this.world = world;
    reboot();
  }

  /** Gives the folder another identity, so that its last user's lease has to run out. */
  void reboot() {
    identity = Long.toHexString(world.dice.upTo(1L << 40));
  }

  void lose() {
    content = new byte[0];
    reboot();
  }

  void damage() {
    content = Faults.mangle(world.dice, content);
  }

  /** Puts back what the folder held at some earlier time. */
  void restoreBackup() {
    if (!versions.isEmpty()) {
      content = world.dice.pick(versions);
    }
  }

  /** The folder as a process sees it, whose files go nowhere once it is dead. */
  Folder openedBy(Host host) {
    String opened = identity;
    return new Folder() {
      @Override
      public String identity() {
        return opened;
      }

      @Override
      public CompletableFuture<byte[]> read() {
        var read = new CompletableFuture<byte[]>();
        later(host, () -> read.complete(content));
        return read;
      }

      @Override
      public CompletableFuture<Void> write(byte[] bytes) {
        return replace(host, bytes);
      }
    };
  }

  private CompletableFuture<Void> replace(Host host, byte[] bytes) {
    var written = new CompletableFuture<Void>();
    boolean refused = full;
    if (!host.dead() && busyUntil <= world.now() && world.dice.chance(refused ? 0.1 : 0.5)) {
      store(bytes); // A write that fails, or is cut short, may have happened.
    }
    later(
        host,
        () -> {
          if (refused || host.dead()) {
            written.completeExceptionally(
                new UncheckedIOException("the disk is full", new IOException()));
          } else {
            store(bytes);
            written.complete(null);
          }
        });
    return written;
  }

  private void store(byte[] bytes) {
    content = bytes;
    versions.add(bytes);
  }

  private void later(Host host, Runnable task) {
    long took = world.dice.span(100 * MICRO, world.dice.chance(0.05) ? 300 * MILLI : 10 * MILLI);
    busyUntil = Math.max(busyUntil, world.now()) + took;
    world.after(busyUntil - world.now(), () -> host.run(task));
  }
}
