package org.erscache.proxy.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class LullTest {
  private static final Duration LIMIT = Duration.ofSeconds(30);

  @Test
  void tasksRunAfterTheLoopsOtherWorkAndWakeAnIdleLoop() {
    try (var transport = new Transport("test", 1)) {
      EventLoop loop = transport.loops().get(0);
      var order = new ArrayList<String>();
      var seen = new CompletableFuture<List<String>>();
      loop.execute(
          () -> {
            Lull.await(() -> order.add("lull"));
            Lull.await(() -> Lull.await(() -> seen.complete(order)));
            loop.execute(() -> order.add("task"));
          });
      assertThat(seen).succeedsWithin(LIMIT).isEqualTo(List.of("task", "lull"));
    }
  }

  @Test
  void aLoopThatNeverRestsRunsThemToo() {
    try (var transport = new Transport("test", 1)) {
      EventLoop loop = transport.loops().get(0);
      var ran = new CompletableFuture<Void>();
      loop.execute(() -> Lull.await(() -> ran.complete(null)));
      keepBusy(loop, ran);
      assertThat(ran).succeedsWithin(LIMIT);
    }
  }

  private static void keepBusy(EventLoop loop, CompletableFuture<?> until) {
    if (!until.isDone()) {
      loop.execute(() -> keepBusy(loop, until));
    }
  }
}
