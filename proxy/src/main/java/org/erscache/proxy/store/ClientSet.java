package org.erscache.proxy.store;

import io.netty.buffer.ByteBuf;
import java.util.function.BiConsumer;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A client's set on its way through a shard, as an update that ignores the old value. It owns its
 * own value until it ends.
 */
final class ClientSet implements Update {
  private static final Logger log = LoggerFactory.getLogger(ClientSet.class);

  final KeyId id;
  final Key key;

  private final int flags;
  private final long expiresAt;
  private final ByteBuf value;
  private final BiConsumer<Long, @Nullable Throwable> receiver;
  private final Failures failures;
  private long cas;

  ClientSet(
      Key key,
      int flags,
      long expiresAt,
      ByteBuf value,
      BiConsumer<Long, @Nullable Throwable> receiver,
      Failures failures) {
    this.id = KeyId.of(key);
    this.key = key;
    this.flags = flags;
    this.expiresAt = expiresAt;
    this.value = value;
    this.receiver = receiver;
    this.failures = failures;
  }

  @Override
  public boolean needsValue(Entry current) {
    return false;
  }

  @Override
  public Change decide(@Nullable Entry current, long freshCas) {
    cas = freshCas;
    return new Change.Put(new Attributes(flags, expiresAt, freshCas), value.retain());
  }

  /** Called once. The receiver cannot throw into the caller, who may have other requests to end. */
  void end(@Nullable Throwable failure) {
    value.release();
    try {
      receiver.accept(cas, failure == null ? null : failures.translate(failure));
    } catch (RuntimeException | OutOfMemoryError e) {
      log.error("the receiver of a set failed", e);
    }
  }
}
