package org.erscache.proxy.command;

import io.netty.buffer.ByteBuf;
import java.util.concurrent.CompletionException;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.CacheException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** How a {@link Command} ended. Whoever receives a result calls {@link #release} once. */
public sealed interface Result {
  default void release() {}

  /** The results that carry no data. */
  enum Status implements Result {
    DONE,
    NOT_FOUND,
    NOT_STORED,
    EXISTS,
    NON_NUMERIC
  }

  /**
   * A hit.
   *
   * @param before the attributes that the command found; those of a value that it created never
   *     expire
   * @param won whether this client has won the right to recache the value
   */
  record Found(
      Attributes before,
      int length,
      @Nullable ByteBuf value,
      boolean created,
      boolean won,
      LastUse lastUse)
      implements Result {
    @Override
    public void release() {
      if (value != null) {
        value.release();
      }
    }
  }

  record Stored(long cas) implements Result {}

  /** A counter's new value, which is unsigned, and its expiry before the command. */
  record Counted(long value, long cas, long formerExpiry, boolean created) implements Result {}

  /** The command could not be served. A change may yet have taken effect. */
  record Failed(CacheException.Kind kind, String message) implements Result {
    /** Turns the failure of a future into a result, and logs it if it is a fault of the code. */
    public static Failed of(Throwable failure) {
      Throwable cause = failure;
      while (cause instanceof CompletionException && cause.getCause() != null) {
        cause = cause.getCause();
      }
      if (cause instanceof CacheException known) {
        return new Failed(known.kind(), String.valueOf(known.getMessage()));
      }
      LoggerFactory.getLogger(Result.class).error("A command failed unexpectedly", cause);
      return new Failed(CacheException.Kind.UNAVAILABLE, "internal error");
    }
  }
}
