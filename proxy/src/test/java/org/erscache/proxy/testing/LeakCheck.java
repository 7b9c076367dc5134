package org.erscache.proxy.testing;

import io.netty.buffer.ByteBufUtil;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.erscache.proxy.net.Transport;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Fails a test class after which Netty finds a leaked buffer. It is registered for all of them. */
public final class LeakCheck implements AfterAllCallback {
  private static final BlockingQueue<String> leaks = new LinkedBlockingQueue<>();

  static {
    ByteBufUtil.setLeakListener((type, records) -> leaks.add(records));
  }

  @Override
  public void afterAll(ExtensionContext context) throws InterruptedException {
    List<String> found = collect();
    if (!found.isEmpty()) {
      throw new AssertionError("buffers were never released:" + String.join("\n", found));
    }
  }

  /** Netty learns of a leak from the garbage collector, and reports it at the next allocation. */
  static List<String> collect() throws InterruptedException {
    var cleared = new ReferenceQueue<>();
    var witness = new WeakReference<>(new Object(), cleared);
    System.gc();
    cleared.remove(1000);
    witness.clear();
    Transport.ALLOCATOR.directBuffer(1).release();
    var found = new ArrayList<String>();
    leaks.drainTo(found);
    return found;
  }
}
