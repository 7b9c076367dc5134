package org.erscache.proxy.pack;

import static java.util.Objects.requireNonNull;
import static org.erscache.proxy.pack.RecordEntries.DEAD;
import static org.erscache.proxy.pack.RecordEntries.READ;

import java.nio.ByteBuffer;
import java.util.BitSet;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.store.Body;
import org.erscache.proxy.store.Head;
import org.erscache.proxy.store.HeadFormat;
import org.erscache.proxy.store.PackHeader;

/**
 * What the index knows of one pack. There is one for about every hundred keys, so it is compact:
 * the head is put together again when it is needed and the records' offsets are encoded.
 */
final class IndexedPack {
  /** This object and the headers of its two arrays. */
  private static final int FIXED_HEAP_BYTES = 136 + 2 * 16;

  private final RangeIndex range;
  private final int slot;
  private final long id;
  private final Key policy;
  private final long generation;
  private final long expiresAt;
  private final long thirdExpiredAt;
  private final long baseCas;
  private final Key headKey;
  private final int records;

  /** {@link RecordEntries}, each of {@link #entryWidth} bits. */
  private final long[] entries;

  private final int entryWidth;

  private Shape shape;
  private boolean narrowed;
  private long[] fragments;
  private long revision;
  private int policyScope;
  private int headBytes;
  private int liveRecords;
  private int liveBytes;
  private int deadBytes;
  private boolean unresolved;
  private boolean everCommitted;
  private boolean isProtected;

  /** A record's place in its pack. */
  record Extent(int offset, int length) {}

  IndexedPack(RangeIndex range, int slot, Key policy, Head head, PackDirectory directory) {
    PackHeader header = requireNonNull(head.pack());
    this.range = range;
    this.slot = slot;
    this.id = idOf(head);
    this.policy = policy;
    this.generation = head.generation();
    this.expiresAt = head.attributes().expiresAt();
    this.thirdExpiredAt = header.thirdExpiredAt();
    this.baseCas = header.baseCas();
    this.headKey = head.key().equals(policy) ? policy : head.key();
    this.shape = ((Body.Stripe) head.body()).shape();
    this.fragments = new long[0];
    this.records = header.records();
    int[] offsets = directory.offsets();
    this.entryWidth = RecordEntries.width(offsets[records]);
    this.entries = RecordEntries.encode(offsets, entryWidth);
    this.liveRecords = records;
    this.liveBytes = offset(records);
    update(head);
  }

  /**
   * Tells a pack from every other that has had, or will have, its slot. Later packs rank higher.
   */
  static long idOf(Head pack) {
    return pack.attributes().cas();
  }

  /** Takes in a later head of the same pack, with its new fragments or marks. */
  void update(Head head) {
    PackHeader header = requireNonNull(head.pack());
    var stripe = (Body.Stripe) head.body();
    if (fragments.length == 0 || !stripe.equals(stripe())) {
      shape = SharedShapes.of(stripe.shape());
      narrowed = stripe.narrowed();
      fragments = CompactFragments.encode(stripe.fragments());
      headBytes = HeadFormat.encode(address().id(), head).length;
    }
    revision = head.revision();
    policyScope = header.policyScope();
    BitSet dead = header.dead();
    for (int i = dead.nextSetBit(0); i >= 0 && i < records; i = dead.nextSetBit(i + 1)) {
      if (!isDead(i)) {
        RecordEntries.set(entries, entryWidth, i, DEAD);
        liveRecords--;
        liveBytes -= bytesOf(i);
        deadBytes += bytesOf(i);
      }
    }
    unresolved = false;
    everCommitted = true;
  }

  Head head() {
    var dead = new BitSet(records);
    for (int i = 0; i < records; i++) {
      if (isDead(i)) {
        dead.set(i);
      }
    }
    var header = new PackHeader(records, offset(0), baseCas, thirdExpiredAt, policyScope, dead);
    return new Head(
        headKey, revision, generation, new Attributes(0, expiresAt, id), stripe(), header);
  }

  Body.Stripe stripe() {
    return new Body.Stripe(shape, narrowed, new CompactFragments(fragments, shape.fragments()));
  }

  /** Reads one of the pack's records. */
  Head decode(byte[] record) {
    return RecordFormat.read(ByteBuffer.wrap(record), revision, generation, expiresAt, baseCas);
  }

  PackAddress address() {
    return range.address(slot);
  }

  RangeIndex range() {
    return range;
  }

  int slot() {
    return slot;
  }

  long id() {
    return id;
  }

  int length() {
    return shape.length();
  }

  int records() {
    return records;
  }

  int liveRecords() {
    return liveRecords;
  }

  int liveBytes() {
    return liveBytes;
  }

  int deadBytes() {
    return deadBytes;
  }

  /** The live bytes, but at most two thirds of all records once a third have expired. */
  int usefulBytes(long second) {
    boolean partlyExpired = thirdExpiredAt != Attributes.NEVER && thirdExpiredAt <= second;
    return partlyExpired ? Math.min(liveBytes, (liveBytes + deadBytes) / 3 * 2) : liveBytes;
  }

  PackGroup group(long second) {
    return PackGroup.of(policy, generation, expiresAt, second);
  }

  /** Whether all of the records have expired or been flushed. */
  boolean isVoid(long second, long oldestLiveGeneration) {
    return generation < oldestLiveGeneration
        || (expiresAt != Attributes.NEVER && expiresAt <= second);
  }

  /** Whether a commit of the pack's head is unfinished, so that the servers may have another. */
  boolean unresolved() {
    return unresolved;
  }

  void markUnresolved() {
    unresolved = true;
  }

  /** Notes that the pack's first commit has yet to succeed. */
  void markUncommitted() {
    unresolved = true;
    everCommitted = false;
  }

  /** Whether {@link #head} has been committed. A later commit that failed was never answered. */
  boolean everCommitted() {
    return everCommitted;
  }

  Extent extent(int ordinal) {
    int offset = offset(ordinal);
    return new Extent(offset, offset(ordinal + 1) - offset);
  }

  boolean isDead(int ordinal) {
    return RecordEntries.has(entries, entryWidth, ordinal, DEAD);
  }

  boolean wasRead(int ordinal) {
    return RecordEntries.has(entries, entryWidth, ordinal, READ);
  }

  void markRead(int ordinal) {
    RecordEntries.set(entries, entryWidth, ordinal, READ);
  }

  /** See {@link EvictionPlanner}. Like the reads, this is known only to the index. */
  boolean isProtected() {
    return isProtected;
  }

  void protect() {
    isProtected = true;
  }

  void forgetReads() {
    for (int i = 0; i < records; i++) {
      RecordEntries.clear(entries, entryWidth, i, READ);
    }
  }

  /** The bytes of the live records that clients have read. */
  int readBytes() {
    int bytes = 0;
    for (int i = 0; i < records; i++) {
      bytes += wasRead(i) && !isDead(i) ? bytesOf(i) : 0;
    }
    return bytes;
  }

  int headBytes() {
    return headBytes;
  }

  int heapBytes() {
    return heapBytes(fragments.length, entries.length);
  }

  static int heapBytes(int fragmentWords, int entryWords) {
    return FIXED_HEAP_BYTES + Long.BYTES * (fragmentWords + entryWords);
  }

  private int offset(int ordinal) {
    return RecordEntries.offset(entries, entryWidth, ordinal);
  }

  /** What a record takes, with its entry in the directory. */
  private int bytesOf(int ordinal) {
    int length = extent(ordinal).length();
    return length + PackDirectory.entryBytes(length);
  }
}
