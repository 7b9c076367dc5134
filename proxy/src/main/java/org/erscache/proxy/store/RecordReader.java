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
 * Serves reads of packed values {@linkplain LockFreeReads without their key's lock}. A record that
 * is live while nobody is changing its key is the key's value at that instant, and its bytes never
 * change.
 */
final class RecordReader {
  private final ShardContext context;
  private final LockFreeReads lockFree;

  RecordReader(ShardContext context, LockFreeReads lockFree) {
    this.context = context;
    this.lockFree = lockFree;
  }

  /** Takes an admitted read over if its key has a record, and tells whether it has. */
  boolean tryRead(ClientRead read, KeyLock free) {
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
          lockFree.startOver(read);
        } else {
          read.answer(
              value.liveAt(began, free.view()) ? Optional.of(hit(value)) : Optional.empty());
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        read.fail(e);
      }
    }

    private Entry hit(Head value) {
      record.noteRead();
      lockFree.cacheIfCurrent(free, value, List.of(), record::isLive);
      var body = (Body.Inline) value.body();
      ByteBuf bytes = read.withValue ? Unpooled.wrappedBuffer(body.bytes()) : null;
      return new Entry(value.attributes(), body.length(), bytes);
    }
  }
}
