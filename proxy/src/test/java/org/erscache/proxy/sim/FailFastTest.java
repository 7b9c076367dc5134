package org.erscache.proxy.sim;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.Partitions;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.peer.Answer;
import org.erscache.proxy.peer.Router;
import org.erscache.proxy.shared.OpenOwners;
import org.erscache.proxy.shared.Owners;
import org.erscache.proxy.store.KeyId;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a router does after one command has waited in vain for its key's owner. */
class FailFastTest {
  private static final Key TIMED_OUT = Key.of("a");
  private static final Key OTHER = Key.of("b");

  private final SimRuntime runtime = new SimRuntime(1, null);
  private final Owners owners = new Owners(new Address("self", 1));
  private final Router router =
      new Router(
          owners,
          (command, allowance) -> new CompletableFuture<>(),
          List.of(new SimLoop(runtime, new SimProcess(runtime, "p"))),
          loop -> (to, request) -> completedFuture(new Answer.Done(Result.Status.NOT_FOUND)));

  @BeforeEach
  void timeOut() {
    CompletableFuture<Result> reply = get(TIMED_OUT);
    runtime.runUntil(reply::isDone, 10 * SECOND);
    assertThat(reply.getNow(null)).isInstanceOf(Result.Failed.class);
  }

  @Test
  void otherKeysFailAtOnceWhileTheOutageLasts() {
    assertThat(get(OTHER).getNow(null)).isInstanceOf(Result.Failed.class);
  }

  @Test
  void otherKeysWaitForAHandoverOnceThatKeyHasAnOwner() {
    OpenOwners.assign(owners, 1L << KeyId.of(TIMED_OUT).partition());
    CompletableFuture<Result> reply = get(OTHER);
    assertThat(reply).isNotDone();

    OpenOwners.assign(owners, Partitions.ALL);
    runtime.run(100 * MILLI);
    assertThat(reply).isCompletedWithValue(Result.Status.NOT_FOUND);
  }

  /** Starts a get, and gives it a tenth of a second. */
  private CompletableFuture<Result> get(Key key) {
    CompletableFuture<Result> reply =
        router.run(new Command.Get(key, true, Command.UNSET), Allowance.UNLIMITED);
    runtime.run(100 * MILLI);
    return reply;
  }
}
