package org.erscache.bench.load;

import java.time.Duration;
import java.util.List;
import org.erscache.proxy.net.Address;

/**
 * How hard, and for how long, to drive.
 *
 * @param endpoints one proxy, or several servers that share the keys by their number
 * @param connections how many requests may be in flight; each has a connection to every endpoint
 * @param rate requests a second, or 0 to send each as soon as the one before it is answered
 * @param duration when to stop, unless the workload ends first
 */
public record Load(List<Address> endpoints, int connections, double rate, Duration duration) {
  /** A request with no reply after this long is an error. */
  static final Duration TIMEOUT = Duration.ofSeconds(10);

  private static final Duration LONGEST = Duration.ofHours(6);

  /** A closed loop that lasts as long as its workload. */
  public static Load closedLoop(List<Address> endpoints, int connections) {
    return new Load(endpoints, connections, 0, LONGEST);
  }

  public Load lasting(Duration duration) {
    return new Load(endpoints, connections, rate, duration);
  }

  public Load at(double rate) {
    return new Load(endpoints, connections, rate, duration);
  }
}
