package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Address;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the servers have lately refused, on any loop's link. Safe on any thread. */
final class Complaints {
  private static final Logger log = LoggerFactory.getLogger(Complaints.class);
  private static final Duration MEMORY = Duration.ofSeconds(30);

  private record Complaint(String text, long at) {}

  private final Loop clock;
  private final Map<Address, Complaint> latest = new ConcurrentHashMap<>();

  Complaints(Loop clock) {
    this.clock = clock;
  }

  void add(Address server, String text) {
    if (of(server).isEmpty()) {
      log.warn("server {} refuses items: {}", server, text);
    }
    latest.put(server, new Complaint(text, clock.nanos()));
  }

  Optional<String> of(Address server) {
    return Optional.ofNullable(latest.get(server))
        .filter(complaint -> !clock.passed(MEMORY, complaint.at()))
        .map(Complaint::text);
  }
}
