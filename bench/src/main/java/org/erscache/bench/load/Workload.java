package org.erscache.bench.load;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A stream of requests, which several threads may draw from. */
public interface Workload {
  /** Returns null when there are no more. */
  @Nullable Request next();

  default void finished(Request request, Result result) {}

  /** Every key once, stopping at the first error. */
  static Workload each(Operation operation, int keys) {
    var next = new AtomicInteger();
    return new Workload() {
      @Override
      public @Nullable Request next() {
        int key = next.getAndIncrement();
        return key < keys ? new Request(operation, key) : null;
      }

      @Override
      public void finished(Request request, Result result) {
        if (result == Result.ERROR) {
          next.set(keys);
        }
      }
    };
  }

  /** Endless requests for keys that are all equally likely. */
  static Workload uniform(Operation operation, int keys) {
    return () -> new Request(operation, ThreadLocalRandom.current().nextInt(keys));
  }

  /** This workload, ended as soon as {@code done} holds. */
  default Workload until(BooleanSupplier done) {
    Workload all = this;
    return new Workload() {
      @Override
      public @Nullable Request next() {
        return done.getAsBoolean() ? null : all.next();
      }

      @Override
      public void finished(Request request, Result result) {
        all.finished(request, result);
      }
    };
  }
}
