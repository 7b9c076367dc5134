package org.erscache.proxy.shared;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.erscache.proxy.cluster.Standing;
import org.erscache.proxy.loop.Loop;
import org.jspecify.annotations.Nullable;

/** What the other proxies' pulses say, and for how long they have said it. On the control loop. */
final class Roll {
  /** Stands for a proxy that has reported nothing yet. */
  private static final Standing UNKNOWN = new Standing(0, Map.of(), true, Set.of(), 0);

  /**
   * A pulse as last read.
   *
   * @param note null if it is missing, which it then is for good
   * @param beats how many new versions have been seen after the first
   */
  private record Heard(Board.@Nullable Note note, Standing standing, long since, int beats) {}

  private final Loop loop;
  private Map<Long, Heard> heard = Map.of();

  Roll(Loop loop) {
    this.loop = loop;
  }

  void take(Roster roster, Notes.Reading reading) {
    var next = new HashMap<Long, Heard>();
    for (Roster.Entry entry : roster.entries()) {
      Board.Note note = reading.pulse(entry.id());
      Heard last = heard.get(entry.id());
      int beats = last == null ? 0 : last.beats() + 1;
      next.put(
          entry.id(),
          last != null && Objects.equals(last.note(), note)
              ? last
              : new Heard(note, standingIn(note), loop.nanos(), beats));
    }
    heard = next;
  }

  /**
   * Starts every silence anew: what kept this proxy from ZooKeeper may have kept the others too.
   */
  void excuse() {
    var next = new HashMap<>(heard);
    next.replaceAll(
        (id, last) -> new Heard(last.note(), last.standing(), loop.nanos(), last.beats()));
    heard = next;
  }

  Standing standing(Roster.Entry entry) {
    Heard last = heard.get(entry.id());
    return last == null ? UNKNOWN : last.standing();
  }

  boolean silentFor(Duration span, Roster.Entry entry) {
    Heard last = heard.get(entry.id());
    return last != null && loop.passed(span, last.since());
  }

  /** Whether the proxy has beaten more often than a write from beyond its death could explain. */
  boolean provedAlive(Roster.Entry entry) {
    Heard last = heard.get(entry.id());
    return last != null && last.beats() > 3;
  }

  /** What deletes the pulse, provided that it has not beaten since it was read. */
  Board.Edit[] burial(Roster.Entry entry) {
    Board.Note note = requireNonNull(heard.get(entry.id())).note();
    String name = Notes.pulseOf(entry.id());
    return note == null
        ? new Board.Edit[] {new Board.Create(name, ""), new Board.Delete(name, Board.ANY_VERSION)}
        : new Board.Edit[] {new Board.Delete(name, note.version())};
  }

  private static Standing standingIn(Board.@Nullable Note note) {
    try {
      return note == null || note.text().isEmpty()
          ? UNKNOWN
          : Page.JSON.readValue(note.text(), Standing.class);
    } catch (IOException e) {
      return UNKNOWN;
    }
  }
}
