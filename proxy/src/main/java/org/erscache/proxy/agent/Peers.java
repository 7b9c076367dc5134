package org.erscache.proxy.agent;

import io.netty.buffer.ByteBuf;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.mesh.Line;
import org.erscache.proxy.net.Address;

/** The lines on which an agent sends parcels, opened when first needed. */
final class Peers {
  private final Conduit.Dialer dialer;
  private final Consumer<Message.Receipt> receipts;
  private final BiConsumer<Address, String> losses;
  private final Map<Address, CompletableFuture<Conduit>> lines = new LinkedHashMap<>();

  Peers(
      Conduit.Dialer dialer,
      Consumer<Message.Receipt> receipts,
      BiConsumer<Address, String> losses) {
    this.dialer = dialer;
    this.receipts = receipts;
    this.losses = losses;
  }

  CompletableFuture<Conduit> to(Address address) {
    CompletableFuture<Conduit> known = lines.get(address);
    if (known != null) {
      return known;
    }
    var line = new CompletableFuture<Conduit>();
    lines.put(address, line);
    line.exceptionally(
        failure -> {
          lines.remove(address);
          return null;
        });
    Futures.relay(Futures.start(() -> dialer.dial(address, receiver(address))), line);
    return line;
  }

  /** Closes the lines to the addresses that are not {@code wanted}. */
  void retain(Predicate<Address> wanted) {
    for (Address address : List.copyOf(lines.keySet())) {
      CompletableFuture<Conduit> line = lines.get(address);
      if (line != null && !wanted.test(address)) {
        line.thenAccept(conduit -> conduit.close("it is no longer a member"));
      }
    }
  }

  private Line.Receiver receiver(Address address) {
    return new Line.Receiver() {
      @Override
      public void frame(ByteBuf frame) {
        if (!(Frames.decode(frame) instanceof Message.Receipt receipt)) {
          throw new IllegalArgumentException("it sent something other than a receipt");
        }
        receipts.accept(receipt);
      }

      @Override
      public void ended(String why) {
        lines.remove(address);
        losses.accept(address, why);
      }
    };
  }
}
