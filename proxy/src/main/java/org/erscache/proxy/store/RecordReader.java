package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.store.PackLayer.IndexedRecord;
import org.jspecify.annotations.Nullable;

/**
 * Serves reads of packed values without their key's lock. A record that is live while nobody is
 * changing its key is the key's value at that instant, and its bytes never change. A read that does
 * not find its value there starts over in {@link KeyReader}.
 */
final class RecordReader {
  private final ShardContext context;
  private final KeyLocks locks;
  private final HeadCache cache;
  private final InDoubtKeys inDoubt;
  private final KeyReader keyReader;

  RecordReader(
      ShardContext context,
      KeyLocks locks,
      HeadCache cache,
      InDoubtKeys inDoubt,
      KeyReader keyReader) {
    this.context = context;
    this.locks = locks;
    this.cache = cache;
    this.inDoubt = inDoubt;
    this.keyReader = keyReader;
  }

  /** Takes the read over if it can be served this way, and tells whether it has. */
  boolean tryRead(ClientRead read) {
    KeyLock free = read.allowance.mayStartOver() ? locks.ifFree(read.id) : null;
    if (free == null || inDoubt.possible(free) || cache.contains(read.id)) {
      return false;
    }
    long second = context.seconds();
    IndexedRecord record = context.packs().peek(free);
    if (record != null) {
      record.read(new RecordRead(read, free, record, second));
    }
    return record != null;
  }

  /** A read that waits for its record. It counts as made in the Unix second {@code began}. */
  private final class RecordRead implements BiConsumer<@Nullable PartialRead, @Nullable Throwable> {
    private final ClientRead read;
    private final KeyLock free;
    private final IndexedRecord record;
    private final long began;

    RecordRead(ClientRead read, KeyLock free, IndexedRecord record, long began) {
      this.read = read;
      this.free = free;
      this.record = record;
      this.began = began;
    }

    @Override
    public void accept(@Nullable PartialRead fetched, @Nullable Throwable failure) {
      if (failure != null) {
        read.fail(failure);
        return;
      }
      try {
        Head value =
            fetched instanceof PartialRead.Bytes found ? record.decode(found.bytes()) : null;
        if (value == null || !value.key().equals(read.key)) {
          startOver();
        } else {
          read.answer(
              value.liveAt(began, free.view()) ? Optional.of(hit(value)) : Optional.empty());
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        read.fail(e);
      }
    }

    /** Any later read of the key may have taken effect by the time that this one has. */
    private void startOver() {
      read.answerWith(
          () ->
              keyReader.read(read).whenComplete((entry, failure) -> read.allowance.startingOver()));
    }

    private Entry hit(Head value) {
      record.noteRead();
      cacheIfCurrent(value);
      var body = (Body.Inline) value.body();
      ByteBuf bytes = read.withValue ? Unpooled.wrappedBuffer(body.bytes()) : null;
      return new Entry(value.attributes(), body.length(), bytes);
    }

    private void cacheIfCurrent(Head value) {
      KeyLock now = cache.isEnabled() ? locks.ifFree(free.id()) : null;
      if (now != null
          && now.lease().equals(free.lease())
          && cache.get(now) == null
          && record.isLive()
          && !inDoubt.possible(now)) {
        cache.put(now, value, List.of());
      }
    }
  }
}
