package org.erscache.proxy.agent;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.zip.CRC32C;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.agent.Message.Cancel;
import org.erscache.proxy.agent.Message.Chunk;
import org.erscache.proxy.agent.Message.Done;
import org.erscache.proxy.agent.Message.Failed;
import org.erscache.proxy.agent.Message.Fault;
import org.erscache.proxy.agent.Message.Go;
import org.erscache.proxy.agent.Message.Order;
import org.erscache.proxy.agent.Message.Ready;
import org.erscache.proxy.agent.Message.Receipt;
import org.erscache.proxy.agent.Message.Roster;
import org.erscache.proxy.agent.Message.Source;
import org.erscache.proxy.mesh.Dialect;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Transport;
import org.erscache.proxy.store.KeyId;
import org.erscache.proxy.store.Recipe;

/** Messages on the wire. A frame is a CRC32C of the rest, a letter for its kind, and its fields. */
final class Frames {
  static final int CHUNK_BYTES = 64 << 10;

  /** How long an end may say nothing before it is taken for dead. */
  static final Duration SILENCE = Duration.ofSeconds(5);

  private static final int VERSION = 1;
  private static final int MAX_FRAME_BYTES = 128 << 10;

  private Frames() {}

  static Dialect dialect(long maxBacklogBytes) {
    return new Dialect("agent", VERSION, MAX_FRAME_BYTES, maxBacklogBytes, SILENCE);
  }

  /** The parts of a message's frame, for the caller to release. Takes over a chunk's bytes. */
  static ByteBuf[] encode(Message message) {
    ByteBuf head = Transport.ALLOCATOR.directBuffer().writeInt(0);
    var out = new Fields(head);
    ByteBuf tail = Unpooled.EMPTY_BUFFER;
    if (message instanceof Roster roster) {
      head.writeByte('M');
      out.text(roster.cluster()).map(roster.agents(), agent -> out.text(agent.toString()));
    } else if (message instanceof Order order) {
      head.writeByte('O').writeLong(order.ticket());
      write(order, out);
    } else if (message instanceof Ready ready) {
      head.writeByte('R').writeLong(ready.ticket());
    } else if (message instanceof Go go) {
      head.writeByte('G').writeLong(go.ticket());
    } else if (message instanceof Cancel cancel) {
      head.writeByte('X').writeLong(cancel.ticket());
    } else if (message instanceof Chunk chunk) {
      head.writeByte('C').writeLong(chunk.ticket());
      out.count(chunk.parcel()).count(chunk.offset());
      tail = chunk.bytes();
    } else if (message instanceof Receipt receipt) {
      head.writeByte('A').writeLong(receipt.ticket());
      out.count(receipt.parcel());
    } else if (message instanceof Done done) {
      head.writeByte('D').writeLong(done.ticket());
      out.list(done.checksums(), head::writeInt);
    } else if (message instanceof Failed failed) {
      head.writeByte('F').writeLong(failed.ticket());
      out.text(failed.fault().name()).count(failed.peer()).text(failed.why());
    }
    head.setInt(0, checksum(head.slice().skipBytes(Integer.BYTES), tail));
    return message instanceof Chunk ? new ByteBuf[] {head, tail} : new ByteBuf[] {head};
  }

  /**
   * Reads a frame, and throws {@link IllegalArgumentException} unless it is sound. A chunk borrows
   * its bytes from the frame.
   */
  static Message decode(ByteBuf frame) {
    try {
      if (frame.readInt() != checksum(frame)) {
        throw new IllegalArgumentException("a frame was damaged on its way");
      }
      Message message = read(frame);
      if (frame.isReadable()) {
        throw new IllegalArgumentException("a frame is longer than its fields");
      }
      return message;
    } catch (IndexOutOfBoundsException e) {
      throw new IllegalArgumentException("a frame is shorter than its fields", e);
    }
  }

  static int checksum(ByteBuf... parts) {
    var sum = new CRC32C();
    for (ByteBuf part : parts) {
      for (ByteBuffer bytes : part.nioBuffers()) {
        sum.update(bytes);
      }
    }
    return (int) sum.getValue();
  }

  private static Message read(ByteBuf frame) {
    var in = new Fields(frame);
    return switch (frame.readByte()) {
      case 'M' -> new Roster(in.text(), in.map(() -> Address.parse(in.text())));
      case 'O' -> readOrder(frame.readLong(), in);
      case 'R' -> new Ready(frame.readLong());
      case 'G' -> new Go(frame.readLong());
      case 'X' -> new Cancel(frame.readLong());
      case 'C' ->
          new Chunk(
              frame.readLong(), in.count(), in.count(), frame.readSlice(frame.readableBytes()));
      case 'A' -> new Receipt(frame.readLong(), in.count());
      case 'D' -> new Done(frame.readLong(), in.list(frame::readInt));
      case 'F' -> new Failed(frame.readLong(), Fault.valueOf(in.text()), in.count(), in.text());
      default -> throw new IllegalArgumentException("a frame is of no known kind");
    };
  }

  private static void write(Order order, Fields out) {
    ByteBuf bytes = out.bytes();
    bytes.writeLong(order.life()).writeLong(order.key().high()).writeLong(order.key().low());
    write(order.recipe(), out);
    out.count(order.segment());
    bytes.writeInt(order.fingerprint());
    out.count(order.role()).map(order.members(), out::count);
    out.list(
        order.sources(),
        source -> {
          bytes.writeLong(source.stamp());
          out.count(source.serial());
          bytes.writeInt(source.checksum());
        });
    bytes.writeLong(order.stamp());
    out.count(order.ttl());
  }

  private static Order readOrder(long ticket, Fields in) {
    ByteBuf bytes = in.bytes();
    return new Order(
        ticket,
        bytes.readLong(),
        new KeyId(bytes.readLong(), bytes.readLong()),
        readRecipe(in),
        in.count(),
        bytes.readInt(),
        in.count(),
        in.map(in::count),
        in.list(() -> new Source(bytes.readLong(), in.count(), bytes.readInt())),
        bytes.readLong(),
        in.count());
  }

  private static void write(Recipe recipe, Fields out) {
    out.text(recipe.source().form()).count(recipe.source().length());
    if (recipe instanceof Recipe.Transition transition) {
      out.count('T').text(transition.to().name());
    } else if (recipe instanceof Recipe.Rebuild rebuild) {
      out.count('B').bits(rebuild.unavailable()).bits(rebuild.wanted());
    } else if (recipe instanceof Recipe.Relocation relocation) {
      out.count('L').bits(relocation.nodes());
    }
  }

  private static Recipe readRecipe(Fields in) {
    Shape source = Shape.parse(in.text(), in.count());
    return switch (in.count()) {
      case 'T' -> new Recipe.Transition(source, Scheme.parse(in.text()));
      case 'B' -> new Recipe.Rebuild(source, in.bits(), in.bits());
      case 'L' -> new Recipe.Relocation(source, in.bits());
      default -> throw new IllegalArgumentException("a recipe is of no known kind");
    };
  }
}
