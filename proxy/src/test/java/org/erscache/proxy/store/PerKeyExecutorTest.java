package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.erscache.proxy.loop.Futures;
import org.junit.jupiter.api.Test;

class PerKeyExecutorTest {
  private static final KeyId KEY = new KeyId(1, 1);
  private static final KeyId OTHER = new KeyId(2, 2);

  private final PerKeyExecutor executor = new PerKeyExecutor();
  private final List<Integer> started = new ArrayList<>();

  private CompletableFuture<Void> run(KeyId id, int number, CompletableFuture<Void> work) {
    return executor.run(
        id,
        () -> {
          started.add(number);
          return work;
        });
  }

  @Test
  void runsALongQueueInOrderOnceTheFirstTaskFails() {
    var first = new CompletableFuture<Void>();
    run(KEY, 0, first);
    IntStream.range(1, 50_000).forEach(number -> run(KEY, number, Futures.done()));
    CompletableFuture<Void> drained = executor.drained();
    assertThat(started).containsExactly(0);
    assertThat(drained).isNotDone();

    first.completeExceptionally(new IllegalStateException());
    assertThat(started).hasSize(50_000).isSorted();
    assertThat(drained).isCompleted();
    assertThat(executor.isIdle(KEY)).isTrue();
  }

  @Test
  void keysDoNotShareAQueue() {
    var first = new CompletableFuture<Void>();
    run(KEY, 0, new CompletableFuture<>());
    run(OTHER, 1, first);
    run(KEY, 2, Futures.done());
    run(OTHER, 3, Futures.done());

    first.complete(null);
    assertThat(started).containsExactly(0, 1, 3);
    assertThat(executor.isIdle(KEY)).isFalse();
  }

  @Test
  void aTaskGivenByTheRunningOneComesAfterIt() {
    executor.run(
        KEY,
        () -> {
          run(KEY, 1, Futures.done());
          started.add(0);
          return Futures.done();
        });

    assertThat(started).containsExactly(0, 1);
    assertThat(executor.isIdle(KEY)).isTrue();
  }
}
