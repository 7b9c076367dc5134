package org.erscache.proxy.admin;

import java.time.Duration;

/**
 * The bounds of the admin port.
 *
 * @param idleTime how long a client may take to read one response and send its whole next request
 * @param answerTime how long the cluster may take over a request
 */
record AdminLimits(int connections, int bodyBytes, Duration idleTime, Duration answerTime) {
  static final AdminLimits DEFAULT =
      new AdminLimits(256, 64 << 10, Duration.ofSeconds(30), Duration.ofSeconds(60));
}
