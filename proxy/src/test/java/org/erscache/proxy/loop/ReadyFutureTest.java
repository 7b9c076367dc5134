package org.erscache.proxy.loop;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class ReadyFutureTest {
  private final RuntimeException fault = new IllegalStateException("a fault");

  private CompletableFuture<Integer> raise() {
    throw fault;
  }

  private static Object outcome(CompletableFuture<?> future) {
    assertThat(future).isDone();
    return future
        .handle((value, failure) -> failure == null ? value : Futures.cause(failure))
        .join();
  }

  @Test
  void everyStageEndsAsAnOrdinaryFuturesDoes() {
    List<Function<CompletableFuture<Integer>, CompletableFuture<?>>> stages =
        List.of(
            first -> first.thenCompose(n -> completedFuture(n + 1)),
            first -> first.thenCompose(n -> failedFuture(fault)),
            first -> first.thenCompose(n -> raise()),
            first -> first.thenApply(n -> n + 1),
            first -> first.thenApply(n -> raise()),
            first -> first.thenCombine(completedFuture(5), (n, m) -> n - m),
            first -> first.thenCombine(failedFuture(fault), (n, m) -> n),
            first -> first.thenCombine(completedFuture(5), (n, m) -> raise()),
            first -> first.whenComplete((n, failure) -> assertThat(n).isEqualTo(7)),
            first -> first.whenComplete((n, failure) -> raise()),
            first -> first.exceptionally(failure -> 0));
    for (var stage : stages) {
      assertThat(outcome(stage.apply(Futures.ready(7))))
          .isEqualTo(outcome(stage.apply(completedFuture(7))));
    }
  }

  @Test
  void addsNothingBehindAStepThatHasToWait() {
    var pending = new CompletableFuture<String>();

    assertThat(Futures.done().thenCompose(ignored -> pending)).isSameAs(pending);
  }

  @Test
  void allWaitsForEveryFutureThatIsNotReady() {
    var pending = new CompletableFuture<String>();
    CompletableFuture<Void> all = Futures.all(List.of(Futures.done(), pending));
    assertThat(all).isNotDone();

    pending.completeExceptionally(fault);
    assertThat(outcome(all)).isSameAs(fault);
  }
}
