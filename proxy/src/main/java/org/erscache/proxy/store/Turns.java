package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.failedFuture;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.CacheException;

/** Orders everything that looks at or changes a key's heads, under the tenure of its partition. */
final class Turns {
  private static final Duration WAIT_LIMIT = Duration.ofSeconds(20);

  private final Site site;
  private final Readings readings;
  private final Lanes lanes = new Lanes();
  private boolean closed;

  Turns(Site site, Readings readings) {
    this.site = site;
    this.readings = readings;
  }

  <T> CompletableFuture<T> take(KeyId id, Function<Turn, CompletableFuture<T>> action) {
    if (closed) {
      return failedFuture(CacheException.unavailable("the proxy is stopping"));
    }
    readings.seal(id);
    long askedAt = site.loop().nanos();
    return lanes.run(
        id,
        () -> {
          if (site.loop().passed(WAIT_LIMIT, askedAt)) {
            throw CacheException.unavailable("timed out behind other requests for this key");
          }
          return site.cluster()
              .tenures()
              .await(id.partition(), site.loop())
              .thenCompose(tenure -> action.apply(new Turn(id, tenure, site.cluster().view())));
        });
  }

  CompletableFuture<Void> drained() {
    return lanes.drained();
  }

  /** Refuses further turns, and completes when those taken are over. */
  CompletableFuture<Void> close() {
    closed = true;
    return lanes.drained();
  }
}
