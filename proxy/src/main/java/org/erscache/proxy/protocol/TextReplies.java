package org.erscache.proxy.protocol;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.command.Result.Status;
import org.erscache.proxy.protocol.Request.Answer;
import org.erscache.proxy.protocol.Request.Reason;
import org.jspecify.annotations.Nullable;

/** The replies of the classic text protocol, in memcached's words. */
final class TextReplies {
  static final Answer ERROR = rejection("ERROR");
  static final Answer BAD_FORMAT = clientError("bad command line format");
  static final Answer BAD_EXPTIME = clientError("invalid exptime argument");
  static final Answer BAD_CHUNK = clientError("bad data chunk");
  static final Answer SILENT_REJECTION = new Answer(Reason.REJECTED, out -> {});
  static final Answer SILENCE = new Answer(Reason.SERVED, out -> {});

  static final Reply NOREPLY = (result, out) -> {};
  static final Reply STORED = onSuccess("STORED");
  static final Reply DELETED = onSuccess("DELETED");
  static final Reply TOUCHED = onSuccess("TOUCHED");
  static final Reply OK = onSuccess("OK");
  static final Reply COUNTED = onSuccess("");

  private static final byte[] VALUE = "VALUE ".getBytes(US_ASCII);
  private static final byte[] END = "END\r\n".getBytes(US_ASCII);

  private TextReplies() {}

  /**
   * One key of a retrieval. Among several, a key that fails is a miss, so that it cannot take the
   * others with it.
   */
  record Retrieval(Key key, boolean withCas, boolean alone, boolean last) implements Reply {
    @Override
    public void write(Result result, Output out) {
      if (result instanceof Result.Found found) {
        out.put(VALUE).put(key.bytes()).put(' ');
        out.unsigned(Integer.toUnsignedLong(found.before().flags())).put(' ');
        out.unsigned(found.length());
        if (withCas) {
          out.put(' ').unsigned(found.before().cas());
        }
        out.endLine().value(requireNonNull(found.value())).endLine();
      }
      if (alone && result instanceof Result.Failed) {
        writeError(result, out);
      } else if (last) {
        out.put(END);
      }
    }

    @Override
    public boolean hasSequel() {
      return !last;
    }
  }

  static Answer line(Reason reason, String text) {
    return new Answer(reason, out -> out.put(text).endLine());
  }

  static Answer rejection(String text) {
    return line(Reason.REJECTED, text);
  }

  static Answer clientError(String text) {
    return rejection("CLIENT_ERROR " + text);
  }

  /** Writes the result if it is an error, which reads the same in the classic and meta commands. */
  static boolean writeError(Result result, Output out) {
    if (result instanceof Result.Failed failed) {
      String message =
          switch (failed.kind()) {
            case TOO_LARGE -> "object too large for cache";
            case OUT_OF_MEMORY, UNAVAILABLE ->
                failed.message().replace('\r', ' ').replace('\n', ' ');
          };
      out.put("SERVER_ERROR ").put(message).endLine();
      return true;
    } else if (result == Status.NON_NUMERIC) {
      out.put("CLIENT_ERROR cannot increment or decrement non-numeric value").endLine();
      return true;
    }
    return false;
  }

  static void writeStats(String group, @Nullable Map<String, String> stats, Output out) {
    if (stats == null) {
      out.put("ERROR").endLine();
    } else if (group.equals("reset")) {
      out.put("RESET").endLine();
    } else {
      stats.forEach((name, value) -> out.put("STAT ").put(name).put(' ').put(value).endLine());
      out.put(END);
    }
  }

  private static Reply onSuccess(String success) {
    byte[] word = success.getBytes(US_ASCII);
    return (result, out) -> {
      if (writeError(result, out)) {
        return;
      } else if (result instanceof Status status && status != Status.DONE) {
        out.put(
            switch (status) {
              case EXISTS -> "EXISTS";
              case NOT_STORED -> "NOT_STORED";
              default -> "NOT_FOUND";
            });
      } else if (result instanceof Result.Counted counted) {
        out.unsigned(counted.value());
      } else {
        out.put(word);
      }
      out.endLine();
    };
  }
}
