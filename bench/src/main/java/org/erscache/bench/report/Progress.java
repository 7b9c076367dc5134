package org.erscache.bench.report;

import java.io.PrintWriter;
import java.time.Duration;

/** Live progress: one line that a terminal rewrites, or a line every few seconds in a log. */
public final class Progress {
  private static final long LOG_INTERVAL = Duration.ofSeconds(5).toNanos();
  private static final int LONGEST_LINE = 79;
  private static final String ERASE_LINE = "\r\033[K";

  private final PrintWriter out;
  private final boolean terminal;
  private final long start = System.nanoTime();
  private long lastLogged = start - LOG_INTERVAL;
  private String step = "";

  public Progress(PrintWriter out, boolean terminal) {
    this.out = out;
    this.terminal = terminal;
  }

  /** Says what is being done now. */
  public synchronized void step(String step) {
    this.step = step;
    show(step);
  }

  /** Says how the current step is going. */
  public synchronized void detail(String detail) {
    show(step + ": " + detail);
  }

  /** Prints a line that stays. */
  public synchronized void note(String note) {
    clear();
    out.println(stamped(note));
    out.flush();
  }

  /** Makes way for other output. */
  public synchronized void clear() {
    out.print(terminal ? ERASE_LINE : "");
    out.flush();
  }

  private void show(String text) {
    if (terminal) {
      String line = stamped(text);
      out.print(ERASE_LINE + line.substring(0, Math.min(line.length(), LONGEST_LINE)));
      out.flush();
    } else if (System.nanoTime() - lastLogged >= LOG_INTERVAL) {
      lastLogged = System.nanoTime();
      note(text);
    }
  }

  private String stamped(String text) {
    Duration elapsed = Duration.ofNanos(System.nanoTime() - start);
    return Format.text("[%d:%02d] %s", elapsed.toMinutes(), elapsed.toSecondsPart(), text);
  }
}
