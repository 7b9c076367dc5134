package org.erscache.proxy.store;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.erscache.codec.Kernel;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Links;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/** The dependencies that one shard's classes share. They all run on its loop, and need no locks. */
record ShardContext(
    Loop loop,
    Cluster cluster,
    Links links,
    Vitals vitals,
    Kernel kernel,
    StoreMetrics metrics,
    RepairQueue repairs,
    HintedHandoff hints,
    MissPredictor missPredictor,
    Supplier<PackLayer> packLayer) {

  PackLayer packs() {
    return packLayer.get();
  }

  long seconds() {
    return loop.seconds();
  }

  /** Returns the head if it has neither expired nor been flushed by now, and otherwise null. */
  @Nullable Head live(@Nullable Head head) {
    return head != null && head.liveAt(seconds(), cluster.view()) ? head : null;
  }

  /** Sends a request to a fragment's server. A server that has been removed gives a miss. */
  CompletableFuture<Reply> send(
      KeyLock lock, Fragment fragment, Function<String, Request> request) {
    var reply = new CompletableFuture<Reply>();
    send(lock, fragment, request, reply::complete);
    return reply;
  }

  /** The same without a future. {@code receiver} must not throw, and may be called at once. */
  void send(
      KeyLock lock,
      Fragment fragment,
      Function<String, Request> request,
      Consumer<Reply> receiver) {
    Member member = lock.view().member(fragment.server());
    if (member == null) {
      receiver.accept(Reply.MISS);
    } else {
      links.send(member, request.apply(lock.name(fragment)), receiver);
    }
  }

  /** See {@link KeyLock#mayHideHead}. */
  @Nullable Member mayHideHead(KeyLock lock, List<Member> silent) {
    return silent.isEmpty()
        ? null
        : lock.mayHideHead(silent, server -> hints.isStale(lock, server), cluster.view());
  }
}
