package org.erscache.proxy.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.zip.CRC32C;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.jspecify.annotations.Nullable;

/** The stored form of a head. docs/formats.md lays it out. */
public final class HeadFormat {
  private static final byte VERSION = 1;

  /** Only packs have it, so that release 1.0.0 can read the head of every client's key. */
  private static final byte PACK_VERSION = 2;

  private static final int MAX_PACK_FIXED_BYTES = 40;

  private static final int STALE = 1;
  private static final int RECACHE_TOKEN_SENT = 2;
  private static final int STRIPED = 4;
  private static final int NARROWED = 8;

  private static final int MAX_FIXED_BYTES = 80;
  private static final int MAX_FRAGMENT_BYTES = 24;
  private static final int MIN_FRAGMENT_BYTES = 7;

  private HeadFormat() {}

  public static byte[] encode(KeyId id, Head head) {
    return ByteBufUtil.getBytes(encodeToBuffer(id, head));
  }

  /** The same without a copy, in a buffer that the garbage collector frees. */
  static ByteBuf encodeToBuffer(KeyId id, Head head) {
    Attributes attributes = head.attributes();
    byte[] key = head.key().bytes();
    Body body = head.body();
    int marks =
        (attributes.stale() ? STALE : 0) | (attributes.tokenSent() ? RECACHE_TOKEN_SENT : 0);
    int bodyBytes = body.length();
    if (body instanceof Body.Stripe stripe) {
      marks |= STRIPED | (stripe.narrowed() ? NARROWED : 0);
      bodyBytes = stripe.shape().form().length() + MAX_FRAGMENT_BYTES * stripe.fragments().size();
    }
    PackHeader pack = head.pack();
    int packBytes = pack == null ? 0 : MAX_PACK_FIXED_BYTES + pack.records() / Byte.SIZE;
    ByteBuffer out = ByteBuffer.allocate(MAX_FIXED_BYTES + key.length + bodyBytes + packBytes);
    out.put(pack == null ? VERSION : PACK_VERSION)
        .put((byte) marks)
        .put((byte) key.length)
        .put(key)
        .putLong(head.revision());
    putSigned(out, attributes.cas() - head.revision());
    Varints.put(out, head.generation());
    Varints.put(out, Integer.toUnsignedLong(attributes.flags()));
    Varints.put(out, attributes.expiresAt());
    Varints.put(out, body.length());
    if (body instanceof Body.Stripe stripe) {
      putStripe(out, stripe, head.revision());
    } else if (body instanceof Body.Inline inline) {
      out.put(inline.bytes().duplicate());
    }
    if (pack != null) {
      putPack(out, pack, head);
    }
    out.putInt(checksum(id, out.array(), out.position()));
    return Unpooled.wrappedBuffer(out.array()).writerIndex(out.position());
  }

  /** Reads a head; null for a placeholder, for damage, and for the head of another key. */
  public static @Nullable Head decode(KeyId id, byte[] bytes) {
    int end = bytes.length - Integer.BYTES;
    if (end < 1
        || (bytes[0] != VERSION && bytes[0] != PACK_VERSION)
        || ByteBuffer.wrap(bytes).getInt(end) != checksum(id, bytes, end)) {
      return null;
    }
    try {
      ByteBuffer in = ByteBuffer.wrap(bytes, 1, end - 1);
      Head head = getHead(in);
      if (bytes[0] == PACK_VERSION) {
        head = head.with(getPack(in, head));
      }
      return in.hasRemaining() ? null : head;
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      return null;
    }
  }

  private static Head getHead(ByteBuffer in) {
    int marks = in.get();
    Key key = Key.wrap(getBytes(in, Byte.toUnsignedInt(in.get())));
    long revision = in.getLong();
    long cas = revision + getSigned(in);
    long generation = Varints.get(in);
    var attributes =
        new Attributes(
            (int) Varints.get(in),
            Varints.get(in),
            cas,
            (marks & STALE) != 0,
            (marks & RECACHE_TOKEN_SENT) != 0);
    int length = getCount(in, Integer.MAX_VALUE);
    Body body;
    if ((marks & STRIPED) != 0) {
      body = getStripe(in, length, (marks & NARROWED) != 0, revision);
    } else if (length == in.remaining()) {
      body = new Body.Inline(in.slice());
      in.position(in.limit());
    } else {
      throw new IllegalArgumentException("an inline value of the wrong length");
    }
    return new Head(key, revision, generation, attributes, body);
  }

  private static void putStripe(ByteBuffer out, Body.Stripe stripe, long revision) {
    byte[] form = stripe.shape().form().getBytes(US_ASCII);
    Varints.put(out, form.length);
    out.put(form);
    long previous = revision;
    for (Fragment fragment : stripe.fragments()) {
      Varints.put(out, fragment.server());
      putSigned(out, fragment.stamp() - previous);
      Varints.put(out, fragment.serial());
      out.putInt(fragment.checksum());
      previous = fragment.stamp();
    }
  }

  private static Body.Stripe getStripe(ByteBuffer in, int length, boolean narrowed, long revision) {
    String form = new String(getBytes(in, getCount(in, in.remaining())), US_ASCII);
    Shape shape = Shape.parse(form, length);
    if (shape.fragments() > in.remaining() / MIN_FRAGMENT_BYTES) {
      throw new BufferUnderflowException();
    }
    var fragments = new Fragment[shape.fragments()];
    long stamp = revision;
    for (int i = 0; i < fragments.length; i++) {
      int server = getCount(in, Integer.MAX_VALUE);
      stamp += getSigned(in);
      fragments[i] = new Fragment(server, stamp, getCount(in, Integer.MAX_VALUE), in.getInt());
    }
    return new Body.Stripe(shape, narrowed, List.of(fragments));
  }

  /** The marks always take their full length, so that a pack's head stays in one slab class. */
  private static void putPack(ByteBuffer out, PackHeader pack, Head head) {
    Varints.put(out, pack.records());
    Varints.put(out, pack.directoryBytes());
    putSigned(out, head.attributes().cas() - pack.baseCas());
    Varints.put(out, head.attributes().expiresAt() - pack.thirdExpiredAt());
    out.putInt(pack.policyScope());
    out.put(Arrays.copyOf(pack.dead().toByteArray(), markBytes(pack.records())));
  }

  private static PackHeader getPack(ByteBuffer in, Head head) {
    int records = getCount(in, head.body().length());
    return new PackHeader(
        records,
        getCount(in, head.body().length()),
        head.attributes().cas() - getSigned(in),
        head.attributes().expiresAt() - Varints.get(in),
        in.getInt(),
        BitSet.valueOf(getBytes(in, markBytes(records))));
  }

  private static int markBytes(int records) {
    return (records + Byte.SIZE - 1) / Byte.SIZE;
  }

  /** Covers the key's id too, so that a head is good only under its own name. */
  private static int checksum(KeyId id, byte[] bytes, int length) {
    var sum = new CRC32C();
    sum.update(id.bytes());
    sum.update(bytes, 0, length);
    return (int) sum.getValue();
  }

  private static byte[] getBytes(ByteBuffer in, int count) {
    byte[] bytes = new byte[count];
    in.get(bytes);
    return bytes;
  }

  private static int getCount(ByteBuffer in, int most) {
    long count = Varints.get(in);
    if (count < 0 || count > most) {
      throw new IllegalArgumentException("a count of " + count);
    }
    return (int) count;
  }

  private static void putSigned(ByteBuffer out, long number) {
    Varints.put(out, (number << 1) ^ (number >> 63));
  }

  private static long getSigned(ByteBuffer in) {
    long zigzag = Varints.get(in);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }
}
