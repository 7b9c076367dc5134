package org.erscache.proxy.store;

import java.util.concurrent.atomic.AtomicLong;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns whatever went wrong inside the store into the one exception that its callers know. */
final class Failures {
  private static final Logger log = LoggerFactory.getLogger(Failures.class);
  private static final int MAX_LOGGED = 100;
  private static final AtomicLong bugs = new AtomicLong();

  private Failures() {}

  static CacheException translate(Throwable failure) {
    Throwable cause = Futures.cause(failure);
    if (cause instanceof CacheException known) {
      return known;
    }
    if (cause instanceof OutOfMemoryError) {
      return new CacheException(CacheException.Kind.OUT_OF_MEMORY, "the proxy is out of memory");
    }
    if (bugs.incrementAndGet() <= MAX_LOGGED) {
      log.error("unexpected failure in the store", cause);
    }
    return CacheException.unavailable("internal error: " + Futures.describe(cause));
  }
}
