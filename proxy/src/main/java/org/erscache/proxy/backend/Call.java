package org.erscache.proxy.backend;

import java.util.concurrent.CompletableFuture;

/** A request on its way, which owns the request's body until it ends. */
final class Call {
  final long life;
  final Request request;
  final long madeAt;
  final CompletableFuture<Reply> reply = new CompletableFuture<>();

  /** What the reply must echo, so that a stray line cannot pass for it. */
  int opaque;

  /** Whether it is a put that went quietly, so that the reply is to a look for its item. */
  boolean quiet;

  boolean resent;

  Call(long life, Request request, long madeAt) {
    this.life = life;
    this.request = request;
    this.madeAt = madeAt;
  }

  void end(Reply outcome) {
    if (request instanceof Request.Put put) {
      put.body().release();
    }
    reply.complete(outcome);
  }
}
