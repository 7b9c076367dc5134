package org.erscache.proxy.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.concurrent.FastThreadLocal;
import org.erscache.proxy.annotation.Internal;

/**
 * One buffer for each thread, which its connections use in turn. Nearly always one is done with it
 * before the next needs it, so this spares them the pool, and the memory stays in the processor's
 * cache. A buffer that is still in use, even in part, is left to its user and replaced.
 */
@Internal
public final class ThreadBuffer {
  private static final class Slot {
    ByteBuf buffer = Unpooled.EMPTY_BUFFER;
  }

  private final int capacity;

  private final FastThreadLocal<Slot> slots =
      new FastThreadLocal<>() {
        @Override
        protected Slot initialValue() {
          return new Slot();
        }

        @Override
        protected void onRemoval(Slot slot) {
          slot.buffer.release();
        }
      };

  public ThreadBuffer(int capacity) {
    this.capacity = capacity;
  }

  /** An empty buffer that nobody else is using. The caller releases it. */
  public ByteBuf take() {
    Slot slot = slots.get();
    if (slot.buffer.capacity() == 0 || slot.buffer.refCnt() > 1) {
      ByteBuf fresh = Transport.ALLOCATOR.directBuffer(capacity);
      slot.buffer.release();
      slot.buffer = fresh;
    }
    return slot.buffer.clear().retain();
  }
}
