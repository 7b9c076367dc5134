package org.erscache.bench.report;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The machine that ran a command.
 *
 * @param loadAverage over the minute before it began, which shows whether the machine was quiet
 */
public record Hardware(
    String processor, int cores, long memoryBytes, String system, String java, double loadAverage) {

  public static Hardware here() throws IOException {
    var os = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    Path info = Path.of("/proc/cpuinfo");
    List<String> lines = Files.exists(info) ? Files.readAllLines(info) : List.of();
    String processor =
        lines.stream()
            .filter(line -> line.startsWith("model name"))
            .map(line -> line.substring(line.indexOf(':') + 1).strip())
            .findFirst()
            .orElse(os.getArch());
    return new Hardware(
        processor,
        os.getAvailableProcessors(),
        os.getTotalMemorySize(),
        os.getName() + " " + os.getVersion() + " " + os.getArch(),
        System.getProperty("java.vm.name") + " " + System.getProperty("java.version"),
        os.getSystemLoadAverage());
  }

  @Override
  public String toString() {
    return Format.text(
        "%s, %d cores, %.0f GiB; %s; %s; load average %.2f at the start",
        processor, cores, memoryBytes / (double) (1 << 30), system, java, loadAverage);
  }
}
