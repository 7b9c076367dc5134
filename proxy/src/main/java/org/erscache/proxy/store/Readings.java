package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * The reads in flight. A read holds its key's turn only while it finds the head, so that a large
 * value or a slow server does not hold writers up. In exchange, the fragments that a commit
 * replaces are not deleted until the reads before it are over.
 */
final class Readings {
  /** A head as one turn found it; absent for a miss. */
  record Found(Turn turn, @Nullable Head head) {}

  /**
   * One look at a key, shared by the reads that arrive before anything else is asked of the key.
   */
  static final class Reading {
    final CompletableFuture<Found> found = new CompletableFuture<>();

    /** The reads that wait for the fetch of the fragments now in flight. */
    final List<CompletableFuture<Optional<ByteBuf>>> awaitingValue = new ArrayList<>(1);

    private final CompletableFuture<Void> over = new CompletableFuture<>();
    private int readers = 1;
    private boolean sealed;
  }

  private final Map<KeyId, List<Reading>> open = new HashMap<>();

  /** Joins the key's latest reading, if its head is sure to be current still. */
  @Nullable Reading join(KeyId id) {
    Reading latest = latest(id);
    if (latest == null || latest.sealed) {
      return null;
    }
    latest.readers++;
    return latest;
  }

  Reading begin(KeyId id) {
    var reading = new Reading();
    open.computeIfAbsent(id, ignored -> new ArrayList<>(1)).add(reading);
    return reading;
  }

  void leave(KeyId id, Reading reading) {
    reading.sealed = true;
    if (--reading.readers == 0) {
      List<Reading> readings = requireNonNull(open.get(id));
      readings.remove(reading);
      if (readings.isEmpty()) {
        open.remove(id);
      }
      reading.over.complete(null);
    }
  }

  /**
   * Keeps later reads from joining those in flight, since the key is about to have another turn.
   */
  void seal(KeyId id) {
    Reading latest = latest(id);
    if (latest != null) {
      latest.sealed = true;
    }
  }

  /** Completes when the key's reads that are in flight now are over. */
  CompletableFuture<Void> over(KeyId id) {
    List<Reading> readings = open.get(id);
    return readings == null
        ? Futures.done()
        : Futures.all(readings.stream().map(reading -> reading.over).toList());
  }

  /** Completes when the reads of all keys that are in flight now are over. */
  CompletableFuture<Void> allOver() {
    return Futures.all(open.keySet().stream().map(this::over).toList());
  }

  private @Nullable Reading latest(KeyId id) {
    List<Reading> readings = open.get(id);
    return readings == null ? null : readings.get(readings.size() - 1);
  }
}
