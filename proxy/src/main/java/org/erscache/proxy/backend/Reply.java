package org.erscache.proxy.backend;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.HashMap;
import java.util.Map;

/**
 * A server's reply to a {@link Request}. Faults are expected, so they are an outcome and not a
 * throw.
 *
 * @param token the item's CAS value, after a get or a conditional put
 * @param size the item's size, after a get; an item too large to be ours comes without content
 * @param ttl the seconds that the item has left, -1 for no limit, where facts were asked for
 * @param buffer owned by the receiver; empty, and needing no release, unless it was asked for
 * @param checksum the CRC32C of {@code buffer}
 */
@SuppressWarnings("ArrayRecordComponent") // Replies are never compared, and a copy would be waste.
public record Reply(
    Status status, long token, int size, int ttl, byte[] bytes, ByteBuf buffer, int checksum) {
  public static final byte[] NO_BYTES = {};
  public static final Reply OK = of(Status.OK);
  public static final Reply MISS = of(Status.MISS);
  public static final Reply CONFLICT = of(Status.CONFLICT);
  public static final Reply FAILED = of(Status.FAILED);

  /** The kinds of outcome. */
  public enum Status {
    OK,
    MISS,
    /** The item's CAS value is not the one given. */
    CONFLICT,
    NO_MEMORY,
    TOO_LARGE,
    /** No usable answer came. The request may have been carried out, or may be yet. */
    FAILED
  }

  public Reply(Status status, long token, int size, int ttl, byte[] bytes, ByteBuf buffer) {
    this(status, token, size, ttl, bytes, buffer, Checksums.of(buffer));
  }

  public static Reply of(Status status) {
    return new Reply(status, 0, 0, 0, NO_BYTES, Unpooled.EMPTY_BUFFER);
  }

  public boolean ok() {
    return status == Status.OK;
  }

  /** Whether the server said what it has: the item, or none. */
  public boolean answered() {
    return status == Status.OK || status == Status.MISS;
  }

  public String text() {
    return new String(bytes, ISO_8859_1);
  }

  /** The lines {@code name value} of the reply to {@link Request.Stats}. */
  public Map<String, String> stats() {
    var stats = new HashMap<String, String>();
    text()
        .lines()
        .map(line -> line.split(" ", 2))
        .filter(pair -> pair.length == 2)
        .forEach(pair -> stats.put(pair[0], pair[1]));
    return stats;
  }
}
