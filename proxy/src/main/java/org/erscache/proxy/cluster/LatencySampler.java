package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.loop.Loop;

/**
 * Times one request at a time on one link. Replies come in order, so the age of that request stands
 * for the whole queue. It is written on the link's loop, and any thread may read it.
 */
final class LatencySampler {
  private static final Duration FRESH_FOR = Duration.ofMillis(1500);

  private final Loop loop;
  private volatile boolean timing;
  private volatile long sentAt;
  private volatile long answeredAt;
  private volatile long lastNanos;

  LatencySampler(Loop loop) {
    this.loop = loop;
  }

  /** Times a request that is about to be sent, unless another is being timed. */
  Consumer<Reply> offer(Consumer<Reply> receiver) {
    if (timing) {
      return receiver;
    }
    sentAt = loop.nanos();
    timing = true;
    return reply -> {
      stop(reply);
      receiver.accept(reply);
    };
  }

  /** The latest round trip, or the wait so far if that is longer; 0 if the link has been idle. */
  long nanos() {
    long waited = timing ? loop.nanos() - sentAt : 0;
    return Math.max(waited, loop.passed(FRESH_FOR, answeredAt) ? 0 : lastNanos);
  }

  private void stop(Reply reply) {
    answeredAt = loop.nanos();
    lastNanos = reply.status() == Reply.Status.FAILED ? 0 : answeredAt - sentAt;
    timing = false;
  }
}
