package org.erscache.proxy.shared;

import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/** The board as the control loop uses it: with types, and with a limit on every wait. */
final class Notes {
  /** Named to come after the pulses, so that the page read is no older than what they report. */
  static final String PAGE = "state";

  private static final String PULSE = "proxy-";
  private static final Duration LIMIT = Duration.ofSeconds(3);

  /** One reading of the board. Without a page, the version means nothing. */
  record Reading(@Nullable Page page, int version, Map<String, Board.Note> pulses) {
    Board.@Nullable Note pulse(long id) {
      return pulses.get(pulseOf(id));
    }
  }

  private final Board board;
  private final Loop loop;
  private String lastText = "";
  private @Nullable Page lastPage;

  Notes(Board board, Loop loop) {
    this.board = board;
    this.loop = loop;
  }

  /** The name of the note that a proxy rewrites to show that it is alive. */
  static String pulseOf(long id) {
    return PULSE + HexFormat.of().toHexDigits(id);
  }

  CompletableFuture<Reading> read() {
    return bounded(board::read).thenApply(this::interpret);
  }

  CompletableFuture<Boolean> write(List<Board.Edit> edits) {
    return bounded(() -> board.write(edits));
  }

  private Reading interpret(Map<String, Board.Note> all) {
    var pulses = new TreeMap<>(all);
    pulses.keySet().removeIf(name -> !name.startsWith(PULSE));
    Board.Note note = all.get(PAGE);
    if (note == null) {
      return new Reading(null, 0, pulses);
    }
    if (lastPage == null || !note.text().equals(lastText)) {
      lastPage = Page.decode(note.text());
      lastText = note.text();
    }
    return new Reading(lastPage, note.version(), pulses);
  }

  private <T> CompletableFuture<T> bounded(Supplier<CompletableFuture<T>> call) {
    var result = new CompletableFuture<T>();
    Futures.relay(Futures.start(call).whenCompleteAsync((value, failure) -> {}, loop), result);
    loop.schedule(
        LIMIT,
        () ->
            result.completeExceptionally(CacheException.unavailable("ZooKeeper does not answer")));
    return result;
  }
}
