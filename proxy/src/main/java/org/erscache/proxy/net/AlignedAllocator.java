package org.erscache.proxy.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;

/** Netty's pool of buffers, aligned so that the kernel copies into them at full speed. */
final class AlignedAllocator extends PooledByteBufAllocator {
  /**
   * On some AMD processors the kernel copies twenty times more slowly if the target lies 1 to 31
   * bytes further into its page than the source. A socket's data tends to start a page, and the C
   * library starts large blocks 16 bytes in. This keeps them apart, by more than a reply's header.
   */
  private static final int ALIGNMENT = 512;

  /**
   * For what is larger than the pool's chunks. An aligned pool would make such a buffer up to a
   * quarter larger than was asked for, so a value would never fill it, nor its reservation cover
   * it.
   */
  private final UnpooledByteBufAllocator unpooled = new UnpooledByteBufAllocator(true);

  AlignedAllocator() {
    super(
        defaultPreferDirect(),
        defaultNumHeapArena(),
        defaultNumDirectArena(),
        defaultPageSize(),
        defaultMaxOrder(),
        defaultSmallCacheSize(),
        defaultNormalCacheSize(),
        defaultUseCacheForAllThreads(),
        // Without Unsafe, Netty 4.2.21 gives sockets the address that a buffer had before aligning.
        isDirectMemoryCacheAlignmentSupported() ? ALIGNMENT : 0);
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return initialCapacity > metric().chunkSize()
        ? unpooled.directBuffer(initialCapacity, maxCapacity)
        : super.newDirectBuffer(initialCapacity, maxCapacity);
  }

  long directBytes() {
    return metric().usedDirectMemory() + unpooled.metric().usedDirectMemory();
  }
}
