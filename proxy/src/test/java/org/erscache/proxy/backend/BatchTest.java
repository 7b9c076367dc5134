package org.erscache.proxy.backend;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.erscache.proxy.backend.Reply.Status;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Transport;
import org.erscache.proxy.testing.Eventually;
import org.erscache.proxy.testing.Memcached;
import org.erscache.proxy.testing.MemcachedOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Large puts that leave in one flush go quietly, and each must still get its own outcome. */
class BatchTest implements Link.Observer {
  private final Memcached server = new Memcached(MemcachedOptions.itemLimit(128, "-M", "-m", "2"));
  private final Transport transport = new Transport("batch", 1);
  private final NettyLoop loop = new NettyLoop(transport.loops().get(0));
  private final NettyNetwork network =
      new NettyNetwork(Duration.ofSeconds(30), null, null, Runnable::run, Runnable::run);

  @AfterEach
  void stop() {
    transport.close();
    server.close();
  }

  @Override
  public void wiped() {}

  @Override
  public void refused(Address address, String reason) {}

  private static Request put(int number, int bytes) {
    return new Request.Put("item" + number, new byte[bytes], 0, Request.UNCONDITIONAL);
  }

  private Link connect() {
    Link link =
        loop.events()
            .submit(() -> network.link(loop, server.address(), this))
            .syncUninterruptibly()
            .getNow();
    Eventually.holds("the link", () -> link.life() != Link.DOWN);
    return link;
  }

  private List<Status> sendTogether(List<Request> requests) {
    Link link = connect();
    return loop
        .call(() -> Futures.each(requests, request -> link.send(link.life(), request)))
        .join()
        .stream()
        .map(Reply::status)
        .toList();
  }

  @Test
  void aRefusalFailsOnlyThePutThatItIsAbout() {
    List<Request> requests =
        List.of(put(0, 9000), put(1, 200_000), Request.Get.bytes("absent"), put(2, 9000));

    assertThat(sendTogether(requests))
        .containsExactly(Status.OK, Status.TOO_LARGE, Status.MISS, Status.OK);
    assertThat(server.ask("mg item0 h\r\nmn", "MN")).as("unused").contains("HD h0");
  }

  @Test
  void aReceiverThatThrowsDoesNotCostTheOthersTheirConnection() {
    Link link = connect();
    String connections = connectionsSoFar(link);
    Reply second =
        loop.call(
                () -> {
                  link.send(
                      link.life(),
                      put(0, 10),
                      reply -> {
                        throw new IllegalStateException("thrown on purpose");
                      });
                  return link.send(link.life(), Request.Get.bytes("item0"));
                })
            .join();

    assertThat(second.size()).isEqualTo(10);
    assertThat(connectionsSoFar(link)).isEqualTo(connections);
  }

  private String connectionsSoFar(Link link) {
    return loop.call(() -> link.send(link.life(), new Request.Stats("")))
        .join()
        .stats()
        .get("total_connections");
  }

  /** memcached says nothing when it runs out of memory inside a quiet item of several chunks. */
  @Test
  void aPutSucceedsOnlyIfItsItemIsStored() {
    List<Status> outcomes =
        sendTogether(IntStream.range(0, 60).mapToObj(i -> put(i, 100_000)).toList());

    assertThat(outcomes).containsOnly(Status.OK, Status.NO_MEMORY);
    for (int i = 0; i < outcomes.size(); i++) {
      assertThat(server.ask("mg item" + i + " u\r\nmn", "MN"))
          .contains(outcomes.get(i) == Status.OK ? "HD" : "EN");
    }
  }
}
