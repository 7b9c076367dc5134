package org.erscache.proxy.store;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.cluster.Tenure;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the servers' CAS values for heads that this proxy has committed, so that the next
 * commit need not read them first, and remembers keys that were found to have no head. It holds no
 * value, and so is in use whatever the size of the local cache.
 *
 * <p>A wrong CAS value only makes a swap read its replica after all. Absence is matched on the
 * whole key id. An entry is dropped when a commit starts, and is used only under the lease that
 * made it.
 *
 * <p>The table is off the heap, in buckets, and forgets at random within a full one. An entry is a
 * tag, and one CAS value for each replica or the key's id if it is absent. The tags lie together,
 * apart from the values, so that searching a bucket reads little memory.
 */
final class CasTable {
  /**
   * What is known of a key's head: that there is none, or its replicas.
   *
   * @param length that of a value inside the head, or {@link #MUST_BE_READ}
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared by content.
  record Entry(int length, long[] casValues) {
    static final Entry ABSENT = new Entry(-1, new long[0]);

    boolean isAbsent() {
      return length < 0;
    }

    /** What an overwrite can use in place of the head, unless it has to read that. */
    @Nullable Head standIn() {
      return length == MUST_BE_READ ? null : Head.standIn(length);
    }
  }

  /** With fewer, some buckets overflow while the table is far from full. */
  private static final int WAYS = 16;

  private static final int FIRST_BUCKETS = 4;
  private static final int LENGTH_BITS = 20;
  private static final int LENGTH_MASK = (1 << LENGTH_BITS) - 1;
  private static final int NO_HEAD = LENGTH_MASK;

  /** The head names fragments, which an overwrite must delete, or is too long for a stand-in. */
  private static final int MUST_BE_READ = LENGTH_MASK - 1;

  /** A tag has this many bits of the key, to find it by, and the rest for the circumstances. */
  private static final int KEY_SHIFT = 42;

  private final long maxBytes;
  private final @Nullable Tenure[] leases = new Tenure[Partitions.COUNT];
  private final long[] leaseSerials = new long[Partitions.COUNT];
  private LongBuffer tags = LongBuffer.allocate(0);
  private LongBuffer values = LongBuffer.allocate(0);
  private int buckets;

  /** The values of one entry. */
  private int width;

  private long replaced;

  CasTable(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  /** What is known of the key, whose head servers are now {@code servers}. */
  @Nullable Entry get(KeyLock lock, List<Member> servers) {
    int at = find(lock.id());
    if (at < 0) {
      return null;
    }
    int length = (int) tags.get(at) & LENGTH_MASK;
    if (length == NO_HEAD) {
      return isAbsent(lock) ? Entry.ABSENT : null;
    }
    if (servers.isEmpty() || servers.size() > width || tags.get(at) != tag(lock, servers, length)) {
      return null;
    }
    long[] casValues = new long[servers.size()];
    values.get(at * width, casValues);
    return new Entry(length, casValues);
  }

  boolean isAbsent(KeyLock lock) {
    int at = find(lock.id());
    return at >= 0
        && tags.get(at) == tag(lock, List.of(), NO_HEAD)
        && values.get(at * width) == lock.id().high()
        && values.get(at * width + 1) == lock.id().low();
  }

  /** Notes a commit of {@code head} to all of {@code replicas}. */
  void putPresent(KeyLock lock, Head head, List<HeadReplica> replicas) {
    Body body = head.body();
    int length =
        body instanceof Body.Inline && body.length() <= Head.MAX_STAND_IN
            ? body.length()
            : MUST_BE_READ;
    int at = claim(lock);
    var servers = new ArrayList<Member>(replicas.size());
    for (int i = 0; i < Math.min(replicas.size(), width); i++) {
      servers.add(replicas.get(i).member());
      values.put(at * width + i, replicas.get(i).cas());
    }
    tags.put(at, tag(lock, servers, length));
  }

  /** Notes that the key is not in doubt, and that every server has said that it has no head. */
  void putAbsent(KeyLock lock) {
    int at = claim(lock);
    tags.put(at, tag(lock, List.of(), NO_HEAD));
    values.put(at * width, lock.id().high()).put(at * width + 1, lock.id().low());
  }

  void forget(KeyId id) {
    int at = find(id);
    if (at >= 0) {
      tags.put(at, 0);
    }
  }

  /** A key has at most one entry, though it may be that of another key with the same bits. */
  private int find(KeyId id) {
    int first = buckets == 0 ? 0 : bucketOf(id);
    for (int way = 0; buckets != 0 && way < WAYS; way++) {
      if (tags.get(first + way) >>> KEY_SHIFT == keyBits(id)) {
        return first + way;
      }
    }
    return -1;
  }

  private int claim(KeyLock lock) {
    int needed = Math.max(2, lock.view().state().ranking().headCopies());
    int most = (int) Math.max(1, maxBytes / Long.BYTES / WAYS / (1 + needed));
    if (needed != width) {
      reset(Math.min(most, FIRST_BUCKETS), needed);
    } else if (replaced > buckets / 4 && buckets < most) {
      reset(Math.min(most, 4 * buckets), needed);
    }
    int own = find(lock.id());
    if (own >= 0) {
      return own;
    }
    int first = bucketOf(lock.id());
    for (int way = 0; way < WAYS; way++) {
      if (tags.get(first + way) == 0) {
        return first + way;
      }
    }
    return first + (int) (replaced++ % WAYS);
  }

  /** Starts again, empty. An entry does not have enough of its key to be moved. */
  private void reset(int newBuckets, int newWidth) {
    int entries = newBuckets * WAYS;
    LongBuffer cells =
        ByteBuffer.allocateDirect(entries * (1 + newWidth) * Long.BYTES)
            .order(ByteOrder.nativeOrder())
            .asLongBuffer();
    tags = cells.slice(0, entries);
    values = cells.slice(entries, entries * newWidth);
    buckets = newBuckets;
    width = newWidth;
    replaced = 0;
  }

  private int bucketOf(KeyId id) {
    return (int) (((id.low() & 0xffff_ffffL) * buckets) >>> Integer.SIZE) * WAYS;
  }

  /** Never 0, which marks a free entry. */
  private static long keyBits(KeyId id) {
    return (id.low() >>> KEY_SHIFT) | 1;
  }

  /** The middle bits tell the lease, and for a head also the servers and their epochs. */
  private long tag(KeyLock lock, List<Member> servers, int length) {
    int partition = lock.id().partition();
    if (!lock.lease().equals(leases[partition])) {
      leases[partition] = lock.lease();
      leaseSerials[partition]++;
    }
    long placement = 0;
    for (Member server : servers) {
      placement = (placement + (31L * server.id() + server.epoch())) * 0x9e3779b97f4a7c15L;
    }
    long circumstances =
        (leaseSerials[partition] + (placement >>> KEY_SHIFT))
            & ((1L << (KEY_SHIFT - LENGTH_BITS)) - 1);
    return (keyBits(lock.id()) << KEY_SHIFT) | (circumstances << LENGTH_BITS) | length;
  }
}
