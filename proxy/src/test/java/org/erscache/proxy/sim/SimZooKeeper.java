package org.erscache.proxy.sim;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.erscache.proxy.shared.Board;

/** The ensemble: notes with versions, changed atomically. */
final class SimZooKeeper {
  final List<SimBoard> clients = new ArrayList<>();

  private final World world;
  private final List<Predicate<Host>> cuts = new ArrayList<>();
  private final List<Map<String, Board.Note>> backups = new ArrayList<>();
  private Map<String, Board.Note> notes = new TreeMap<>();

  SimZooKeeper(World world) {
    this.world = world;
  }

  List<String> names() {
    return List.copyOf(notes.keySet());
  }

  Board.Note get(String name) {
    return notes.get(name);
  }

  /** Makes all the edits or none, and tells which. */
  boolean write(List<Board.Edit> edits) {
    var next = new TreeMap<>(notes);
    if (!edits.stream().allMatch(edit -> apply(edit, next))) {
      return false;
    }
    backups.add(notes);
    notes = next;
    for (Board.Edit edit : edits) {
      if (!(edit instanceof Board.Require)) {
        clients.forEach(client -> client.changed(edit.name()));
      }
    }
    return true;
  }

  void wipe() {
    restart(new TreeMap<>());
  }

  /** Goes back to some earlier content, most likely a recent one. */
  void restoreBackup() {
    if (!backups.isEmpty()) {
      restart(backups.get(backups.size() - (int) world.dice.span(1, backups.size())));
    }
  }

  /** Takes a backup, which the result restores. */
  Runnable backUp() {
    Map<String, Board.Note> backup = notes;
    return () -> restart(backup);
  }

  private void restart(Map<String, Board.Note> content) {
    notes = content;
    clients.forEach(SimBoard::disconnect);
  }

  boolean cutOffFrom(Host host) {
    return cuts.stream().anyMatch(cut -> cut.test(host));
  }

  /** Holds up all traffic with some hosts, until the result is run. */
  Runnable cutOff(Predicate<Host> from) {
    cuts.add(from);
    return () -> cuts.remove(from);
  }

  private static boolean apply(Board.Edit edit, Map<String, Board.Note> notes) {
    Board.Note old = notes.get(edit.name());
    if (edit instanceof Board.Create create) {
      return notes.put(edit.name(), new Board.Note(create.text(), 0)) == null;
    } else if (old == null) {
      return false;
    } else if (edit instanceof Board.Replace replace) {
      notes.put(edit.name(), new Board.Note(replace.text(), old.version() + 1));
      return matches(replace.version(), old);
    } else if (edit instanceof Board.Delete delete) {
      notes.remove(edit.name());
      return matches(delete.version(), old);
    }
    return true;
  }

  private static boolean matches(int version, Board.Note note) {
    return version == Board.ANY_VERSION || version == note.version();
  }
}
