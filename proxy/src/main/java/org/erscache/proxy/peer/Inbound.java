package org.erscache.proxy.peer;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.mesh.Line;
import org.jspecify.annotations.Nullable;

/** The owner's end of one line: reads errands, and sends each answer as soon as it is ready. */
final class Inbound implements Line.Receiver {
  private final Line line;
  private final Loop loop;
  private final Host.Guest guest;
  private final Runnable whenEnded;
  private final Parcels parcels = new Parcels();
  private Host.@Nullable Stay arriving;

  Inbound(Line line, Host host, Runnable whenEnded) {
    this.line = line;
    this.loop = new NettyLoop(line.loop());
    this.guest = host.guest();
    this.whenEnded = whenEnded;
  }

  @Override
  public void frame(ByteBuf frame) {
    if (!parcels.open()) {
      int call = frame.readInt();
      Function<ByteBuf, Errand> errand = Wire.readErrand(frame);
      int length = frame.readInt();
      Host.Stay stay = guest.announce(length);
      arriving = stay;
      parcels.begin(length, stay.affordable(), value -> run(call, stay, errand, value));
    }
    parcels.take(frame);
  }

  private void run(
      int call, Host.Stay stay, Function<ByteBuf, Errand> errand, @Nullable ByteBuf value) {
    arriving = null;
    if (value == null) {
      stay.markUnaffordable();
    }
    loop.adopt(stay.run(errand.apply(value == null ? Unpooled.EMPTY_BUFFER : value)))
        .thenCompose(answer -> send(call, answer))
        .whenComplete(
            (ignored, failure) -> {
              stay.end();
              if (failure != null) {
                line.close(Futures.describe(failure)); // Or the call would never be answered.
              }
            });
  }

  private CompletableFuture<Void> send(int call, Answer answer) {
    ByteBuf value = Wire.valueOf(answer);
    try {
      return Parcels.send(line, call, out -> Wire.write(answer, out), value);
    } finally {
      value.release();
    }
  }

  @Override
  public void ended(String why) {
    parcels.release();
    if (arriving != null) {
      arriving.end();
    }
    whenEnded.run();
  }
}
