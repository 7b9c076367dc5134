package org.erscache.proxy.store;

import static org.erscache.proxy.store.ItemNameBuilder.RADIX;

import java.util.Optional;
import org.erscache.proxy.cluster.Partitions;

/**
 * An item of ours on a server, as its name describes it. A name is the cluster's id and the key's,
 * then {@code h} and an epoch for a head, or {@code f}, a stamp, a dot and a serial for a fragment.
 *
 * @param stamp a head's epoch, or a fragment's stamp
 * @param serial a fragment's serial, or {@link #HEAD}
 */
public record Item(KeyId key, int server, long stamp, int serial, int size) {
  public static final int HEAD = -1;

  /** Reads the name of an item that was listed; empty unless it is one of this cluster's. */
  public static Optional<Item> parse(String cluster, int server, String name, int size) {
    int kind = cluster.length() + KeyId.TEXT_LENGTH;
    if (name.length() <= kind || !name.startsWith(cluster)) {
      return Optional.empty();
    }
    try {
      KeyId key = KeyId.parse(name.substring(cluster.length(), kind));
      int dot = name.indexOf('.', kind);
      long stamp = Long.parseLong(name, kind + 1, dot < 0 ? name.length() : dot, RADIX);
      int serial = dot < 0 ? HEAD : Integer.parseInt(name, dot + 1, name.length(), RADIX);
      return Optional.of(new Item(key, server, stamp, serial, size))
          .filter(item -> item.name(cluster).equals(name));
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      return Optional.empty();
    }
  }

  /**
   * Whether a name that {@link #parse} accepts is in one of {@code partitions}. It looks at one
   * character, so that a proxy spends little on the listed items of the others.
   */
  public static boolean mayBeIn(long partitions, String cluster, String name) {
    int partition =
        name.length() > cluster.length() ? KeyId.partitionOf(name.charAt(cluster.length())) : -1;
    return partition >= 0 && Partitions.contains(partitions, partition);
  }

  public static String name(String cluster, KeyId key, long stamp, int serial) {
    return ItemNameBuilder.name(cluster, key, stamp, serial);
  }

  public String name(String cluster) {
    return name(cluster, key, stamp, serial);
  }

  public boolean isHead() {
    return serial == HEAD;
  }
}
