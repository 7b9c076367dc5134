package org.erscache.proxy.mesh;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * The first four frames of a line, in which each end shows that it knows the token.
 *
 * <p>The dialer greets, and the listener answers in kind. A greeting is {@code erscache}, the
 * version, a nonce and the dialect's name. Then the dialer sends an HMAC of both greetings, and the
 * listener, only if that was right, another. So a stranger who dials gets nothing that depends on
 * the token, and no proof is good for a second line.
 */
final class Handshake {
  static final int MAX_FRAME_BYTES = 64;

  private static final byte[] MAGIC = "erscache".getBytes(US_ASCII);
  private static final int NONCE_BYTES = 16;
  private static final int NAME_AT = MAGIC.length + 1 + NONCE_BYTES;
  private static final byte[] REFUSED = {0};
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Dialect dialect;
  private final Trust trust;
  private final boolean dials;
  private final Consumer<byte[]> out;
  private final byte[] ours;
  private byte[] theirs = {};

  Handshake(Dialect dialect, Trust trust, boolean dials, Consumer<byte[]> out) {
    this.dialect = dialect;
    this.trust = trust;
    this.dials = dials;
    this.out = out;
    var nonce = new byte[NONCE_BYTES];
    RANDOM.nextBytes(nonce);
    byte[] name = dialect.name().getBytes(US_ASCII);
    ours =
        ByteBuffer.allocate(NAME_AT + name.length)
            .put(MAGIC)
            .put((byte) dialect.version())
            .put(nonce)
            .put(name)
            .array();
  }

  void begin() {
    if (dials) {
      out.accept(ours);
    }
  }

  /** Takes the other end's next frame, and tells whether it has now proved itself. */
  boolean take(byte[] frame) throws IOException {
    if (theirs.length == 0) {
      greeted(frame);
      return false;
    }
    boolean proved = MessageDigest.isEqual(proof(!dials), frame);
    if (!dials) {
      out.accept(proved ? proof(false) : REFUSED);
    }
    if (!proved) {
      throw new IOException("it has another cluster token");
    }
    return true;
  }

  private void greeted(byte[] greeting) throws IOException {
    if (greeting.length <= NAME_AT
        || !Arrays.equals(greeting, 0, MAGIC.length, MAGIC, 0, MAGIC.length)) {
      throw stranger(dialect);
    }
    theirs = greeting;
    if (!dials) {
      out.accept(ours); // Even to the wrong dialect, so that the dialer can say what is wrong.
    }
    if (!Arrays.equals(theirs, NAME_AT, theirs.length, ours, NAME_AT, ours.length)) {
      throw stranger(dialect);
    }
    int version = Byte.toUnsignedInt(greeting[MAGIC.length]);
    if (version != dialect.version()) {
      throw new IOException(
          "it speaks version %d of the %s protocol, not %d"
              .formatted(version, dialect.name(), dialect.version()));
    }
    if (dials) {
      out.accept(proof(true));
    }
  }

  static IOException stranger(Dialect dialect) {
    return new IOException(
        "it does not speak the " + dialect.name() + " protocol, or only one end uses TLS");
  }

  private byte[] proof(boolean ofDialer) {
    byte[] side = {(byte) (ofDialer ? 'D' : 'L')};
    return dials ? trust.sign(side, ours, theirs) : trust.sign(side, theirs, ours);
  }
}
