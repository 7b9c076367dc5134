package org.erscache.bench.rig;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.erscache.proxy.net.Address;

/** A process of a rig that listens on one address, and what it costs. */
public final class Child {
  /** Long enough for the launcher to build its jar. */
  private static final Duration START_LIMIT = Duration.ofMinutes(5);

  private static final int LOG_LINES = 15;
  private static final Duration CPU_TICK = Duration.ofMillis(10);

  /** Among the fields of a process's {@code stat} file that follow its name. */
  private static final int USER_TICKS_FIELD = 11;

  private static final Pattern HISTOGRAM_TOTAL = Pattern.compile("(?m)^Total\\s+\\d+\\s+(\\d+)");

  private final Rig rig;
  private final String name;
  private final Address address;
  private final List<String> command;
  private final Map<String, String> environment;
  private Process process;

  /** Whether the process was killed on purpose, or its end has been reported. */
  private boolean accountedFor;

  /** Starts the process, without waiting for it to listen. */
  Child(
      Rig rig, String name, Address address, List<String> command, Map<String, String> environment)
      throws IOException {
    this.rig = rig;
    this.name = name;
    this.address = address;
    this.command = command;
    this.environment = environment;
    process = rig.spawn(command, environment, rig.file(address, "log"));
    rig.watch(this);
  }

  public Address address() {
    return address;
  }

  Child listening() throws IOException {
    Wait.until(
        name + " to listen",
        START_LIMIT,
        () -> {
          boolean listening = LoopbackPorts.listening(address);
          requireAlive();
          return listening;
        });
    return this;
  }

  /** Throws, with the end of its log, if the process has exited. */
  public void requireAlive() throws IOException {
    if (!process.isAlive()) {
      accountedFor = true;
      List<String> log = Files.readAllLines(rig.file(address, "log"), ISO_8859_1);
      String tail = String.join("\n", log.subList(Math.max(0, log.size() - LOG_LINES), log.size()));
      throw new IOException(name + " exited with status " + process.exitValue() + "\n" + tail);
    }
  }

  /** Throws as {@link #requireAlive} does, if the process has exited and nobody knows yet. */
  void requireAccountedFor() throws IOException {
    if (!accountedFor) {
      requireAlive();
    }
  }

  public void kill() {
    accountedFor = true;
    process.destroyForcibly().onExit().join();
  }

  /** Asks the process to stop, as an operator would, and waits for its end. */
  public void stop() throws IOException {
    accountedFor = true;
    process.destroy();
    Wait.until(name + " to stop", START_LIMIT, () -> !process.isAlive());
  }

  /** Kills the process and starts it again on the same address. */
  public void restart() throws IOException {
    kill();
    accountedFor = false;
    process = rig.spawn(command, environment, rig.file(address, "log"));
    listening();
  }

  /** User and system time so far, in the kernel's ticks of about 10 ms. */
  public Duration cpuTime() throws IOException {
    var time = process.info().totalCpuDuration();
    requireAlive();
    return time.orElseThrow(() -> new IOException("cannot read the CPU time of " + name));
  }

  /** The part of {@link #cpuTime} that was spent outside the kernel. */
  public Duration userTime() throws IOException {
    requireAlive();
    String stat = Files.readString(Path.of("/proc", "" + process.pid(), "stat"));
    // The program's name, in brackets, may have spaces of its own.
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1);
    return CPU_TICK.multipliedBy(Long.parseLong(fields[USER_TICKS_FIELD]));
  }

  public long residentBytes() throws IOException {
    return statusBytes("VmRSS");
  }

  public long peakResidentBytes() throws IOException {
    return statusBytes("VmHWM");
  }

  /** The heap of a JVM after a full collection, which this forces. */
  public long liveHeapBytes() throws IOException {
    Path output = rig.file(address, "histogram");
    Files.deleteIfExists(output);
    var jcmd = List.of(Rig.javaProgram("jcmd"), "" + process.pid(), "GC.class_histogram");
    Process asking = rig.spawn(jcmd, Map.of(), output);
    Wait.until("jcmd", Duration.ofMinutes(1), () -> !asking.isAlive());
    String histogram = Files.readString(output, ISO_8859_1);
    Matcher total = HISTOGRAM_TOTAL.matcher(histogram);
    if (!total.find()) {
      throw new IOException("jcmd cannot measure the heap of " + name + ": " + histogram.strip());
    }
    return Long.parseLong(total.group(1));
  }

  private long statusBytes(String field) throws IOException {
    requireAlive();
    Path status = Path.of("/proc", "" + process.pid(), "status");
    Matcher line = Pattern.compile(field + ":\\s+(\\d+) kB").matcher(Files.readString(status));
    if (!line.find()) {
      throw new IOException(status + " has no " + field);
    }
    return Long.parseLong(line.group(1)) << 10;
  }
}
