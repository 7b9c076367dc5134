package org.erscache.proxy.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.testing.Eventually;
import org.junit.jupiter.api.Test;

class ThreadBufferTest {
  private final ThreadBuffer buffers = new ThreadBuffer(64);

  @Test
  void givesTheSameBufferAgainOnlyOnceEveryPartOfItIsReleased() {
    ByteBuf first = buffers.take().writeInt(1);
    first.release();
    assertThat(buffers.take()).isSameAs(first);
    assertThat(first.isReadable()).isFalse();

    ByteBuf part = first.writeInt(2).readRetainedSlice(Integer.BYTES);
    first.release();
    buffers.take().writeInt(3).release();

    assertThat(part.getInt(0)).isEqualTo(2);
    part.release();
    assertThat(first.refCnt()).isZero();
  }

  @Test
  void aLoopThatEndsReleasesItsBuffer() {
    ByteBuf used;
    try (var transport = new Transport("test", 1)) {
      used = CompletableFuture.supplyAsync(buffers::take, transport.loops().get(0)).join();
      used.release();
      assertThat(used.refCnt()).isOne();
    }
    Eventually.holds("the release", () -> used.refCnt() == 0);
  }
}
