package org.erscache.proxy.net;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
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
  void severalPartsLeaveTogetherAndAreNotConsumed() throws IOException {
    var composite = Transport.ALLOCATOR.compositeDirectBuffer();
    composite.addComponents(true, direct("b"), direct("c"));
    var parts = new ArrayDeque<>(List.of(direct("-a").skipBytes(1), composite, direct("d")));

    assertThat(onLoop(() -> writer.send(parts, 100))).isEqualTo(4);
    assertThat(peer.getInputStream().readNBytes(4)).asString().isEqualTo("abcd");
    assertThat(parts).extracting(ByteBuf::readableBytes).containsExactly(1, 2, 1);
    parts.forEach(ByteBuf::release);
  }

  @Test
  void nothingLeavesBehindAPartThatIsOnTheHeapOrPastTheLimit() throws IOException {
    ByteBuf onHeap = Unpooled.wrappedBuffer(new byte[] {'x'});
    var mixed = new ArrayDeque<>(List.of(direct("a"), onHeap, direct("y")));
    var tooLong = new ArrayDeque<>(List.of(direct("bc"), direct("xxx"), direct("y")));
    var last = new ArrayDeque<>(List.of(direct("defg"), direct("y")));

    assertThat(onLoop(() -> writer.send(mixed, 100))).isEqualTo(1);
    assertThat(onLoop(() -> writer.send(tooLong, 3))).isEqualTo(2);
    assertThat(onLoop(() -> writer.send(last, 3))).isEqualTo(4);
    assertThat(peer.getInputStream().readNBytes(7)).asString().isEqualTo("abcdefg");
    Stream.of(mixed, tooLong, last).forEach(parts -> parts.forEach(ByteBuf::release));
  }

  @Test
  void severalPartsDoNotOvertakeBytesThatAwaitAFlush() {
    var parts = new ArrayDeque<>(List.of(direct("b"), direct("c")));

    int taken =
        onLoop(
            () -> {
              channel.write(direct("a"));
              return writer.send(parts, 100);
            });

    assertThat(taken).isZero();
    parts.forEach(ByteBuf::release);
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

  private static ByteBuf direct(String text) {
    return Transport.ALLOCATOR.directBuffer().writeBytes(text.getBytes(US_ASCII));
  }

  private <T> T onLoop(Supplier<T> task) {
    return CompletableFuture.supplyAsync(task, channel.eventLoop()).join();
  }
}
