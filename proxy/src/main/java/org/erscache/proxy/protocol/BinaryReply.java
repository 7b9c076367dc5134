package org.erscache.proxy.protocol;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.command.Result.Status;
import org.erscache.proxy.protocol.Request.Answer;
import org.erscache.proxy.protocol.Request.Reason;
import org.jspecify.annotations.Nullable;

/**
 * The replies to one binary request.
 *
 * @param code the request's opcode as sent
 * @param key the request's key, if the reply repeats it
 */
record BinaryReply(int code, int opaque, @Nullable Key key) implements Reply {
  /** The statuses other than success, with memcached's words for them. */
  enum ErrorStatus {
    NOT_FOUND(0x01, "Not found"),
    EXISTS(0x02, "Data exists for key."),
    TOO_LARGE(0x03, "Too large."),
    INVALID(0x04, "Invalid arguments"),
    NOT_STORED(0x05, "Not stored."),
    NON_NUMERIC(0x06, "Non-numeric server-side value for incr or decr"),
    AUTHENTICATION(0x20, "Auth failure."),
    UNKNOWN_COMMAND(0x81, "Unknown command"),
    OUT_OF_MEMORY(0x82, "Out of memory"),
    TEMPORARY(0x86, "Temporary failure");

    private final int status;
    private final String text;

    ErrorStatus(int status, String text) {
      this.status = status;
      this.text = text;
    }
  }

  private static final int MAGIC = 0x81;
  private static final int SUCCESS = 0;

  @Override
  public void write(Result result, Output out) {
    BinaryOpcode opcode = BinaryOpcode.of(code);
    boolean quiet = BinaryOpcode.isQuiet(code);
    if (result instanceof Result.Found found) {
      writeFound(found, opcode.returnsValue(), out);
    } else if (quiet && opcode.returnsValue()) {
      // Quiet gets are this protocol's multiget, where a key that fails is a miss.
      return;
    } else if (result instanceof Result.Failed failed) {
      switch (failed.kind()) {
        case TOO_LARGE -> writeError(ErrorStatus.TOO_LARGE, ErrorStatus.TOO_LARGE.text, out);
        case OUT_OF_MEMORY -> writeError(ErrorStatus.OUT_OF_MEMORY, failed.message(), out);
        case UNAVAILABLE -> writeError(ErrorStatus.TEMPORARY, failed.message(), out);
      }
    } else if (key != null) {
      int length = key.bytes().length;
      header(ErrorStatus.NOT_FOUND.status, 0, length, length, 0, out).put(key.bytes());
    } else if (result instanceof Status status && status != Status.DONE) {
      ErrorStatus error = errorOf(status, opcode);
      writeError(error, error.text, out);
    } else if (!quiet && result instanceof Result.Counted counted) {
      header(SUCCESS, 0, 0, Long.BYTES, counted.cas(), out).buffer().writeLong(counted.value());
    } else if (!quiet) {
      header(SUCCESS, 0, 0, 0, result instanceof Result.Stored stored ? stored.cas() : 0, out);
    }
  }

  void writeStats(@Nullable Map<String, String> stats, Output out) {
    if (stats == null) {
      writeError(ErrorStatus.NOT_FOUND, ErrorStatus.NOT_FOUND.text, out);
      return;
    }
    stats.forEach(
        (name, value) ->
            header(SUCCESS, 0, name.length(), name.length() + value.length(), 0, out)
                .put(name)
                .put(value));
    header(SUCCESS, 0, 0, 0, 0, out);
  }

  Answer success(String text) {
    return new Answer(
        Reason.SERVED,
        out -> {
          if (!BinaryOpcode.isQuiet(code)) {
            header(SUCCESS, 0, 0, text.length(), 0, out).put(text);
          }
        });
  }

  Answer rejection(ErrorStatus error) {
    return rejection(error, error.text);
  }

  Answer rejection(ErrorStatus error, String text) {
    return new Answer(Reason.REJECTED, out -> writeError(error, text, out));
  }

  private void writeFound(Result.Found found, boolean withValue, Output out) {
    int keyLength = key == null ? 0 : key.bytes().length;
    int bodyLength = Integer.BYTES + keyLength + (withValue ? found.length() : 0);
    header(SUCCESS, Integer.BYTES, keyLength, bodyLength, found.before().cas(), out);
    out.buffer().writeInt(found.before().flags());
    if (key != null) {
      out.put(key.bytes());
    }
    if (withValue) {
      out.value(requireNonNull(found.value()));
    }
  }

  private static ErrorStatus errorOf(Status status, BinaryOpcode opcode) {
    return switch (status) {
      case NOT_FOUND -> ErrorStatus.NOT_FOUND;
      case EXISTS -> ErrorStatus.EXISTS;
      case NON_NUMERIC -> ErrorStatus.NON_NUMERIC;
      case NOT_STORED ->
          switch (opcode) {
            case ADD -> ErrorStatus.EXISTS;
            case REPLACE -> ErrorStatus.NOT_FOUND;
            default -> ErrorStatus.NOT_STORED;
          };
      case DONE -> throw new IllegalArgumentException("not a fault");
    };
  }

  private void writeError(ErrorStatus error, String text, Output out) {
    header(error.status, 0, 0, text.length(), 0, out).put(text);
  }

  private Output header(int status, int extras, int keyLength, int body, long cas, Output out) {
    out.buffer()
        .writeInt(MAGIC << 24 | code << 16 | keyLength)
        .writeInt(extras << 24 | status)
        .writeInt(body)
        .writeInt(opaque)
        .writeLong(cas);
    return out;
  }
}
