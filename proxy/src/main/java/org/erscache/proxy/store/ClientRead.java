package org.erscache.proxy.store;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.loop.Futures;
import org.jspecify.annotations.Nullable;

/** A client's read on its way through a shard. Whoever has it last ends it, exactly once. */
record ClientRead(
    KeyId id,
    Key key,
    boolean withValue,
    Allowance allowance,
    BiConsumer<Optional<Entry>, @Nullable Throwable> receiver,
    Failures failures) {
  /** Hands the entry's value over to the receiver. */
  void answer(Optional<Entry> entry) {
    receiver.accept(entry, null);
  }

  void fail(Throwable failure) {
    receiver.accept(Optional.empty(), failures.translate(failure));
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
}
