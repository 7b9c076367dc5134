package org.erscache.proxy.testing;

import org.erscache.proxy.net.Transport;
import org.junit.jupiter.api.Test;

class LeakCheckTest {
  @Test
  void noticesBufferThatIsLeakedOnPurpose() {
    Transport.ALLOCATOR.directBuffer(1).touch("leaked on purpose");

    Eventually.holds(
        "the leak to be reported",
        () -> LeakCheck.collect().stream().anyMatch(leak -> leak.contains("leaked on purpose")));
  }
}
