package org.erscache.proxy.config;

import java.nio.file.Path;
import java.util.function.Supplier;
import org.erscache.proxy.control.Refusal;

/**
 * Where a value was written, so that a complaint can point at it.
 *
 * @param label a flag, a variable, or a file and line
 * @param folder what a relative path written there is relative to
 */
record Origin(String label, Path folder) {
  static Origin named(String label) {
    return new Origin(label, Path.of(""));
  }

  static Origin line(Path file, int line) {
    return new Origin(file + ", line " + line, file.resolveSibling(""));
  }

  String describe(String problem) {
    return Printable.of(label + ": " + problem);
  }

  Refusal refuse(String problem) {
    return new Refusal(Refusal.Kind.INVALID, describe(problem));
  }

  /** Runs a step that rejects bad input with {@link IllegalArgumentException}. */
  <T> T blame(Supplier<T> step) {
    try {
      return step.get();
    } catch (IllegalArgumentException e) {
      throw refuse(String.valueOf(e.getMessage()));
    }
  }
}
