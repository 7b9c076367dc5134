package org.erscache.proxy.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class DirectWriterTest {
  private static final int NUMBERS_PER_WRITE = 25_001;

  private final Transport transport = new Transport("test", 1);
  private Channel channel;
  private DirectWriter writer;
  private Socket peer;
  private int written;

  @BeforeEach
  void connect() throws IOException {
    try (var listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      channel =
          Transport.client(transport.loops().get(0))
              .handler(new ChannelInboundHandlerAdapter())
              .connect(listener.getLocalSocketAddress())
              .syncUninterruptibly()
              .channel();
      peer = listener.accept();
    }
    writer = new DirectWriter(channel);
  }

  @AfterEach
  void close() throws IOException {
    peer.close();
    transport.close();
  }

  @Test
  void bytesKeepTheirOrderWhenTheSocketFillsAndDrains() throws IOException {
    while (onLoop(this::writeNumbers)) {
      assertThat(written).as("numbers that a socket takes unread").isLessThan(1 << 26);
    }
    var in = new DataInputStream(new BufferedInputStream(peer.getInputStream()));
    for (int number = 0; number < written; number++) {
      if (number % NUMBERS_PER_WRITE == 0 && number < 100 * NUMBERS_PER_WRITE) {
        onLoop(this::writeNumbers);
      }
      if (in.readInt() != number) {
        throw new AssertionError("number " + number + " is out of place");
      }
    }
  }

  @Test
  void bytesDoNotOvertakeThoseThatAwaitAFlush() {
    boolean direct =
        onLoop(
            () -> {
              channel.write(Transport.ALLOCATOR.directBuffer().writeInt(0));
              return writeNumbers();
            });

    assertThat(direct).isFalse();
  }

  @Test
  void aClosedChannelTakesNothing() {
    channel.close().syncUninterruptibly();

    assertThat(onLoop(this::writeNumbers)).isFalse();
  }

  /** Tells whether they all left directly. */
  private boolean writeNumbers() {
    ByteBuf bytes = Transport.ALLOCATOR.directBuffer();
    for (int i = 0; i < NUMBERS_PER_WRITE; i++) {
      bytes.writeInt(written++);
    }
    boolean direct = writer.tryWrite(bytes);
    channel.writeAndFlush(bytes);
    return direct;
  }

  private boolean onLoop(Supplier<Boolean> task) {
    return CompletableFuture.supplyAsync(task, channel.eventLoop()).join();
  }
}
