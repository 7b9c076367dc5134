package org.erscache.proxy.backend;

import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A request on its way, which owns the request's body until it ends. */
final class PendingRequest {
  private static final Logger log = LoggerFactory.getLogger(PendingRequest.class);

  final long incarnation;
  final Request request;
  final long createdAt;
  private final Consumer<Reply> receiver;

  /** What the reply must echo, so that a stray line cannot pass for it. */
  int opaque;

  /**
   * Whether it is a put that went quietly, so that the reply is to a presence check of its item.
   */
  boolean quiet;

  boolean resent;

  PendingRequest(long incarnation, Request request, long createdAt, Consumer<Reply> receiver) {
    this.incarnation = incarnation;
    this.request = request;
    this.createdAt = createdAt;
    this.receiver = receiver;
  }

  void end(Reply outcome) {
    if (request instanceof Request.Put put) {
      put.body().release();
    }
    try {
      receiver.accept(outcome);
    } catch (RuntimeException | OutOfMemoryError e) {
      // The connection's other requests must still get their replies.
      log.error("the receiver of a server's reply failed", e);
    }
  }
}
