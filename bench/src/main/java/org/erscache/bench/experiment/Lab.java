package org.erscache.bench.experiment;

import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.erscache.bench.load.Driver;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.LeanDriver;
import org.erscache.bench.load.Load;
import org.erscache.bench.load.Operation;
import org.erscache.bench.load.Result;
import org.erscache.bench.load.Tally;
import org.erscache.bench.load.Workload;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Progress;
import org.erscache.bench.report.Report;
import org.erscache.bench.rig.Launcher;
import org.erscache.proxy.net.Address;

/** What all experiments share. Every request goes through here, so that none escapes the checks. */
public final class Lab {
  /** The cluster that the targets are stated for. */
  static final String SCHEME = "ers-4-2-6";

  static final int SERVERS = 8;
  static final int PARITIES = 2;
  static final int CONNECTIONS = 32;
  static final double MIB = 1 << 20;

  private static final long BULK_BYTES_IN_FLIGHT = 32 << 20;

  private final Launcher launcher;
  private final Progress progress;
  private final Driver lean = new LeanDriver();
  private final Map<Result, Long> totals = new EnumMap<>(Result.class);

  public Lab(Launcher launcher, Progress progress) {
    this.launcher = launcher;
    this.progress = progress;
  }

  public Progress progress() {
    return progress;
  }

  public Report.Checks checks() {
    return new Report.Checks(
        total(Result.OK),
        total(Result.MISS),
        total(Result.ERROR),
        total(Result.STALE),
        total(Result.WRONG));
  }

  public Launcher launcher() {
    return launcher;
  }

  public Tally drive(Load load, Keyspace keys, Workload workload) throws IOException {
    return drive(lean, load, keys, workload);
  }

  Tally drive(Driver driver, Load load, Keyspace keys, Workload workload) throws IOException {
    Tally tally = driver.run(load, keys, workload, sofar -> progress.detail(summary(sofar)));
    for (Result result : Result.values()) {
      totals.merge(result, tally.count(result), Long::sum);
    }
    if (tally.firstError() != null) {
      progress.note(tally.count(Result.ERROR) + " errors; the first: " + tally.firstError());
    }
    return tally;
  }

  /** Applies an operation to every key, and throws unless each succeeds. */
  public void each(Operation operation, List<Address> endpoints, Keyspace keys) throws IOException {
    first(keys.keys(), operation, endpoints, keys);
  }

  /** As {@link #each}, for the first {@code count} keys. */
  void first(int count, Operation operation, List<Address> endpoints, Keyspace keys)
      throws IOException {
    var load = Load.closedLoop(endpoints, keys.size().countIn(BULK_BYTES_IN_FLIGHT, CONNECTIONS));
    Tally tally = drive(load, keys, Workload.each(operation, count));
    if (tally.count(Result.OK) != count) {
      throw new IOException(
          Format.text(
              "%s of %,d values of %s did not succeed: %s",
              operation, count, keys.size(), summary(tally)));
    }
  }

  private long total(Result result) {
    return totals.getOrDefault(result, 0L);
  }

  private static String summary(Tally tally) {
    long bad = tally.count(Result.STALE) + tally.count(Result.WRONG);
    return Format.text("%,d done, %,.0f/s", tally.count(Result.OK), tally.rate())
        + mention(tally.count(Result.MISS), "misses")
        + mention(tally.count(Result.ERROR), "errors")
        + mention(bad, "stale or wrong");
  }

  private static String mention(long count, String what) {
    return count == 0 ? "" : Format.text(", %,d %s", count, what);
  }
}
