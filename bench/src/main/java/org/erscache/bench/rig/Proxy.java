package org.erscache.bench.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.erscache.proxy.admin.AdminJson;
import org.erscache.proxy.control.JobReport;
import org.erscache.proxy.control.Status;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/** A running erscache proxy, seen through its admin API. */
public final class Proxy {
  /** The longest that a job, or a return to health, may take. */
  public static final Duration JOB_LIMIT = Duration.ofHours(1);

  private static final Duration START_LIMIT = Duration.ofMinutes(2);
  private static final int TIMEOUT_MILLIS = 60_000;

  private final Child process;
  private final Address admin;
  private final String token;

  Proxy(Child process, Address admin, String token) {
    this.process = process;
    this.admin = admin;
    this.token = token;
  }

  public Child process() {
    return process;
  }

  public Address address() {
    return process.address();
  }

  public Status status() throws IOException {
    return call("/v1/status", null, Status.class);
  }

  public PackStats packStats() throws IOException {
    return PackStats.of(call("/v1/status", null, JsonNode.class));
  }

  /** The share of the partitions that other proxies own. */
  public double forwardedShare() throws IOException {
    List<Status.Peer> peers = status().proxies();
    double others = peers.stream().filter(p -> !p.self()).mapToInt(Status.Peer::partitions).sum();
    return others / peers.stream().mapToInt(Status.Peer::partitions).sum();
  }

  /** Waits until these proxies of one cluster have even shares of its keys, and are healthy. */
  public static void awaitBalanced(List<Proxy> proxies) throws IOException {
    for (Proxy proxy : proxies) {
      Wait.until(
          "the proxies to share the keys",
          JOB_LIMIT,
          () -> {
            var shares =
                proxy.status().proxies().stream()
                    .mapToInt(Status.Peer::partitions)
                    .summaryStatistics();
            return shares.getCount() == proxies.size()
                && shares.getMin() > 0
                && shares.getMax() - shares.getMin() <= 1
                && proxy.isHealthy();
          });
    }
  }

  public boolean isHealthy() throws IOException {
    Status status = status();
    return status.ready() && status.health() == Status.Health.OK;
  }

  public void awaitHealthy() throws IOException {
    Wait.until("the proxy to be healthy", JOB_LIMIT, this::isHealthy);
  }

  /** Waits until the proxy has seen a fault that was just caused. */
  public void awaitUnhealthy() throws IOException {
    Wait.until("the proxy to notice the fault", START_LIMIT, () -> !isHealthy());
  }

  void awaitStart() throws IOException {
    Wait.until(
        "the proxy to be ready",
        START_LIMIT,
        () -> {
          process.requireAlive();
          return LoopbackPorts.listening(admin) && isHealthy();
        });
  }

  /** Stops the proxy cleanly, starts it again, and waits until it is healthy. */
  public void restart() throws IOException {
    process.stop();
    process.restart();
    awaitStart();
  }

  /** Starts converting every value, at the proxy's default job rate. */
  public JobReport startTransition(String scheme) throws IOException {
    return call("/v1/transitions", Map.of("to", scheme, "prefix", ""), JobReport.class);
  }

  /** Converts every value, with no limit on the job's rate, and waits for the end. */
  public JobReport transition(String scheme) throws IOException {
    var body = Map.of("to", scheme, "prefix", "", "bytesPerSecond", 0);
    return finish(call("/v1/transitions", body, JobReport.class));
  }

  /** Verifies every value, and waits for the end. */
  public JobReport scrub() throws IOException {
    return finish(call("/v1/scrubs", Map.of(), JobReport.class));
  }

  /** Waits for a job's end, and throws unless it is done. */
  public JobReport finish(JobReport job) throws IOException {
    JobReport[] latest = {job};
    Wait.until(
        job.description(),
        JOB_LIMIT,
        () -> {
          latest[0] = reportOn(job);
          return latest[0].state().ended();
        });
    if (latest[0].state() != JobReport.State.DONE) {
      throw new IOException("a job did not finish: " + latest[0]);
    }
    return latest[0];
  }

  public boolean hasEnded(JobReport job) throws IOException {
    return reportOn(job).state().ended();
  }

  private JobReport reportOn(JobReport job) throws IOException {
    return call("/v1/jobs/" + job.id(), null, JobReport.class);
  }

  public List<JobReport> jobs() throws IOException {
    return List.of(call("/v1/jobs", null, JobReport[].class));
  }

  /** A POST if there is a body, and a GET otherwise. */
  private <T> T call(String path, @Nullable Object body, Class<T> answer) throws IOException {
    var url = URI.create("http://" + admin + path).toURL();
    var http = (HttpURLConnection) url.openConnection(java.net.Proxy.NO_PROXY);
    http.setReadTimeout(TIMEOUT_MILLIS);
    http.setRequestProperty("Authorization", "Bearer " + token);
    try {
      if (body != null) {
        http.setDoOutput(true);
        http.setRequestProperty("Content-Type", "application/json");
        try (OutputStream out = http.getOutputStream()) {
          out.write(AdminJson.MAPPER.writeValueAsBytes(body));
        }
      }
      boolean refused = http.getResponseCode() >= HttpURLConnection.HTTP_BAD_REQUEST;
      try (InputStream in = refused ? http.getErrorStream() : http.getInputStream()) {
        String text = in == null ? "" : new String(in.readAllBytes(), UTF_8);
        if (refused) {
          throw new IOException("the proxy refused " + path + ": " + text.strip());
        }
        return AdminJson.MAPPER.readValue(text, answer);
      }
    } catch (IOException e) {
      process.requireAlive();
      throw e;
    }
  }
}
