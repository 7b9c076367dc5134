package org.erscache.proxy.shared;

import java.time.Duration;
import org.erscache.proxy.loop.Loop;

/**
 * This proxy's right to act on the partitions that the roster gives it.
 *
 * <p>To renew it, the proxy rewrites its pulse, which takes ZooKeeper's quorum, and then finds
 * itself on the roster. The lease runs for {@link #SPAN} from before that write was sent. Another
 * proxy may strike it off only after it has watched one version of the pulse for {@link #SILENCE},
 * and only on condition of that version. The watching began after the write, so the lease has run
 * out by then, wherever the owner was paused. Only the rates of the two clocks have to agree.
 */
final class Lease {
  static final Duration RENEWAL = Duration.ofMillis(500);
  static final Duration SPAN = Duration.ofSeconds(4);
  static final Duration SILENCE = Duration.ofSeconds(5);

  private final Loop loop;
  private volatile long ends;

  Lease(Loop loop) {
    this.loop = loop;
    this.ends = loop.nanos();
  }

  /** Safe on any thread. */
  boolean holds() {
    return loop.nanos() - ends < 0;
  }

  /** Whether the others have had the time to strike this proxy off. */
  boolean mayBeForfeit() {
    return loop.passed(SILENCE.minus(SPAN), ends);
  }

  void renewFrom(long sentAt) {
    ends = sentAt + SPAN.toNanos();
  }
}
