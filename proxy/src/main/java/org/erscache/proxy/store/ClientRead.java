package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.loop.Futures;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A client's read on its way through a shard. Its receiver is told once, and cannot throw into the
 * caller, who may have other reads to end.
 */
final class ClientRead {
  private static final Logger log = LoggerFactory.getLogger(ClientRead.class);

  final KeyId id;
  final Key key;
  final boolean withValue;
  final Allowance allowance;

  private final BiConsumer<Optional<Entry>, @Nullable Throwable> receiver;
  private final Failures failures;
  private boolean ended;

  ClientRead(
      Key key,
      boolean withValue,
      Allowance allowance,
      BiConsumer<Optional<Entry>, @Nullable Throwable> receiver,
      Failures failures) {
    this.id = KeyId.of(key);
    this.key = key;
    this.withValue = withValue;
    this.allowance = allowance;
    this.receiver = receiver;
    this.failures = failures;
  }

  /** Takes over the entry's value. */
  void answer(Optional<Entry> entry) {
    end(entry, null);
  }

  void fail(Throwable failure) {
    end(Optional.empty(), failures.translate(failure));
  }

  /** Starts {@code lookup}, and ends as that does. */
  void answerWith(Supplier<CompletableFuture<Optional<Entry>>> lookup) {
    Futures.start(lookup)
        .whenComplete(
            (entry, failure) -> {
              if (failure == null) {
                answer(entry);
              } else {
                fail(failure);
              }
            });
  }

  private void end(Optional<Entry> entry, @Nullable Throwable failure) {
    if (ended) {
      entry.map(Entry::value).ifPresent(ByteBuf::release);
      return;
    }
    ended = true;
    try {
      receiver.accept(entry, failure);
    } catch (RuntimeException | OutOfMemoryError e) {
      log.error("the receiver of a read failed", e);
    }
  }
}
