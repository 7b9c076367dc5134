package org.erscache.proxy.pack;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Vitals;
import org.erscache.proxy.loop.Futures;

/**
 * Samples the servers' {@link SlabUsage} while packs are being written. Servers with few bytes are
 * sampled too: a small one gives out all its pages early, and a burst fills it between two polls.
 *
 * <p>It runs on the control loop, and any thread may ask for the latest sample.
 */
final class SlabMonitor {
  /** Ages change slowly and their reply is long, so they are renewed in one sample of this many. */
  private static final int SAMPLES_PER_AGES = 8;

  private final Cluster cluster;
  private final Vitals vitals;
  private final Map<Integer, Map<String, String>> ages = new HashMap<>();
  private volatile List<SlabUsage> latest = List.of();
  private volatile boolean wanted;
  private boolean sampling;
  private long samples;
  private long sampledLimitBytes;

  SlabMonitor(Cluster cluster, Vitals vitals) {
    this.cluster = cluster;
    this.vitals = vitals;
  }

  /** The servers that have answered. Each sample is a new list. */
  List<SlabUsage> latest() {
    wanted = true;
    return latest;
  }

  void tick() {
    // An old sample of servers that have since grown would have the next packs evict for nothing.
    long limitBytes = vitals.total().limitBytes();
    boolean resized = !latest.isEmpty() && limitBytes != sampledLimitBytes;
    if ((wanted || resized) && !sampling) {
      wanted = false;
      sampledLimitBytes = limitBytes;
      sampling = true;
      if (samples++ % SAMPLES_PER_AGES == 0) {
        ages.clear();
      }
      Futures.each(cluster.view().state().members(), this::sample)
          .thenAccept(all -> latest = all.stream().flatMap(Optional::stream).toList())
          .whenComplete((ignored, failure) -> sampling = false);
    }
  }

  private CompletableFuture<Optional<SlabUsage>> sample(Member server) {
    if (!ages.containsKey(server.id())) {
      ask(server, "items").thenAccept(reply -> ages.put(server.id(), reply.stats()));
    }
    long limitBytes = vitals.of(server).limitBytes();
    return ask(server, "slabs")
        .thenApply(
            reply ->
                reply.ok() && limitBytes > 0
                    ? Optional.of(
                        SlabUsage.parse(
                            reply.stats(), ages.getOrDefault(server.id(), Map.of()), limitBytes))
                    : Optional.empty());
  }

  private CompletableFuture<Reply> ask(Member server, String group) {
    return cluster.links().send(server, new Request.Stats(group));
  }
}
