package org.erscache.proxy.backend;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.erscache.proxy.annotation.Internal;

/** The CRC32C of items. */
@Internal
public final class Checksums {
  private Checksums() {}

  public static int of(ByteBuf bytes) {
    if (!bytes.isReadable()) {
      return 0;
    }
    var sum = new CRC32C();
    if (bytes.nioBufferCount() == 1) {
      sum.update(bytes.nioBuffer());
    } else {
      for (ByteBuffer part : bytes.nioBuffers()) {
        sum.update(part);
      }
    }
    return (int) sum.getValue();
  }
}
