package org.erscache.proxy.protocol;

import io.netty.buffer.ByteBuf;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.jspecify.annotations.Nullable;

/** What a {@link Decoder} has read. A multiget is a run of requests, one for each key. */
public sealed interface Request {
  /** Runs a command. The receiver owns the command. */
  record Call(Command command, Reply reply) implements Request {}

  /** Why a request is answered without a command. */
  enum Reason {
    SERVED,
    REJECTED,
    LINE_TOO_LONG,
    TOO_MANY_KEYS
  }

  /**
   * Sends a fixed reply, which may be empty.
   *
   * @param skip how many of the following bytes belong to this request and must be dropped
   * @param last whether to close the connection afterwards
   */
  record Answer(Reason reason, Consumer<Output> reply, long skip, boolean last) implements Request {
    Answer(Reason reason, Consumer<Output> reply) {
      this(reason, reply, 0, false);
    }

    Answer skipping(long bytes) {
      return new Answer(reason, reply, bytes, last);
    }

    public Answer thenClose() {
      return new Answer(reason, reply, skip, true);
    }
  }

  /**
   * Announces a value. The receiver takes the value and its trailer out of the input itself, so
   * that it can first find the memory for them.
   *
   * @param command makes the command, which takes the value over
   * @param evicts the key to remove if the value is refused, so that no outdated one stays
   * @param badTrailer null where no CR LF follows the value
   */
  record Upload(
      long length,
      Function<ByteBuf, Command> command,
      Reply reply,
      @Nullable Key evicts,
      @Nullable Answer badTrailer)
      implements Request {
    public int trailerBytes() {
      return badTrailer == null ? 0 : 2;
    }

    /** Takes over {@code value}, and consumes the trailer from {@code in}. */
    public Request complete(ByteBuf value, ByteBuf in) {
      if (badTrailer != null && in.readShort() != ('\r' << 8 | '\n')) {
        value.release();
        return badTrailer;
      }
      return new Call(command.apply(value), reply);
    }

    /** What to do instead, when the value and its trailer are dropped unread. */
    public Request refuse(Result.Failed why) {
      return evicts == null
          ? new Answer(Reason.REJECTED, out -> reply.write(why, out))
          : new Call(new Command.Delete(evicts), (deleted, out) -> reply.write(why, out));
    }
  }

  /** Asks for a group of statistics; "" is the general one. */
  record Stats(String group, StatsReply reply) implements Request {}

  /** Writes statistics, or that there is no such group if they are null. */
  @FunctionalInterface
  interface StatsReply {
    void write(@Nullable Map<String, String> stats, Output out);
  }

  /** An attempt to authenticate, with the answer for either outcome. */
  record Login(Secret secret, Answer accepted, Answer denied) implements Request {}
}
