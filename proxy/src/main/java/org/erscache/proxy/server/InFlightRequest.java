package org.erscache.proxy.server;

import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.protocol.Request;
import org.jspecify.annotations.Nullable;

/** One request, from when it is admitted until its reply has left. It owns command and result. */
final class InFlightRequest {
  /** The objects of any request, and a reply without a value. */
  private static final int OVERHEAD = 1 << 10;

  /** A small value arrives inside its head, so its memory is reserved in advance. */
  private static final int INLINE_VALUE_BYTES = 4 << 10;

  enum State {
    RUNNING,
    /** The command had no effect, and runs again once there is memory for its value. */
    DEFERRED,
    DONE
  }

  /** Whether a later change of the key may run beside this command. Either decision is final. */
  private enum Place {
    UNDECIDED,
    HELD,
    SHARED
  }

  final Request request;
  final @Nullable Command command;
  final int keyHash;
  final ConnectionMemory.Reservation reservation;
  final long admittedAt;

  /** The memory needed besides a fetched value. */
  final long baseBytes;

  /** The length of the command's own value, which is released before the reply is written. */
  private final int uploadedBytes;

  private Place place = Place.UNDECIDED;

  State state = State.DONE;
  @Nullable Result result;

  /** The memory that the command was refused. */
  long wantedBytes;

  /** Whether an earlier read of the same key has been started again since this one was. */
  boolean overtaken;

  /** Whether the request stands in for a refused one, which has been counted already. */
  boolean uncounted;

  /** The position in the output at which the reply ends. */
  long replyEnd;

  InFlightRequest(Request request, ConnectionMemory.Reservation reservation, long admittedAt) {
    this.request = request;
    this.command = request instanceof Request.Call call ? call.command() : null;
    this.keyHash = keyHash(command);
    this.reservation = reservation;
    this.admittedAt = admittedAt;
    this.uploadedBytes = uploadedBytes(command);
    this.baseBytes = command instanceof Command.Extend ? uploadCost(uploadedBytes) : OVERHEAD;
  }

  private static int uploadedBytes(@Nullable Command command) {
    if (command instanceof Command.Store store) {
      return store.value().readableBytes();
    }
    return command instanceof Command.Extend extend ? extend.value().readableBytes() : 0;
  }

  /** The bytes of value that came with the command, or go out with its result. */
  int valueBytes() {
    return result instanceof Result.Found found && found.value() != null
        ? found.length()
        : uploadedBytes;
  }

  /** Whether this is a key of a multiget, and not its last. */
  boolean hasSequel() {
    return request instanceof Request.Call call && call.reply().hasSequel();
  }

  /** The memory to admit a request with. A value in it has been paid for as an upload. */
  static long cost(Request request) {
    if (request instanceof Request.Upload upload) {
      return uploadCost(upload.length());
    }
    boolean fetches = request instanceof Request.Call call && call.command().fetches();
    return fetches || request instanceof Request.Stats ? OVERHEAD + INLINE_VALUE_BYTES : OVERHEAD;
  }

  /** While a value is stored, its parity is in memory too. */
  private static long uploadCost(long length) {
    return OVERHEAD + 2 * length;
  }

  static boolean readsOnly(@Nullable Command command) {
    return command instanceof Command.Get get && get.readsOnly();
  }

  static boolean readsWithoutClaim(Command command) {
    return command instanceof Command.Get get && get.readsOnly() && !get.claims();
  }

  static int keyHash(@Nullable Command command) {
    return command instanceof Command.Keyed keyed ? keyed.key().hashCode() : 0;
  }

  /**
   * Whether a later command could overtake this one and be seen to. Of two reads, that is so only
   * if the later one would claim a stale value's recache token: an earlier claim must win, and a
   * read that has won cannot be repeated behind an earlier one.
   */
  boolean blocks(Command later) {
    boolean commute = readsOnly(command) && readsWithoutClaim(later);
    return state != State.DONE
        && command != null
        && command.fetches()
        && !commute
        && hasKeyOf(later);
  }

  /** Lets a later change start, unless the command holds its place. It then cannot run again. */
  synchronized boolean sharePlace() {
    return decide(Place.SHARED);
  }

  /** Keeps later changes back so that the command can run again, unless one has started. */
  synchronized boolean holdPlace() {
    return decide(Place.HELD);
  }

  private boolean decide(Place wanted) {
    place = place == Place.UNDECIDED ? wanted : place;
    return place == wanted;
  }

  boolean isRepeatable(@Nullable Result outcome) {
    return command != null && outcome != null && command.isRepeatable(outcome);
  }

  boolean hasKeyOf(@Nullable Command other) {
    return command instanceof Command.Keyed mine
        && other instanceof Command.Keyed theirs
        && mine.key().equals(theirs.key());
  }

  void dropResult() {
    if (result != null) {
      result.release();
      result = null;
    }
  }
}
