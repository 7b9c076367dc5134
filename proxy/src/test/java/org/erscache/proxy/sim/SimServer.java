package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;

import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.control.ServerSpec;

/** A machine that runs memcached, with its faults and those of its network. */
final class SimServer implements ItemStore.Listener {
  private static final long HEARTBEAT = 400 * MILLI;

  final ServerSpec spec;
  final List<ServerConnection> connections = new ArrayList<>();
  ItemStore items;

  /** Added to the time that each request takes. */
  long extraLatency;

  /** What its statistics say that moving pages has dropped. */
  long droppedByMoves;

  /** Whether the state that a proxy has published last has it as suspended. */
  boolean suspended;

  private final SimRuntime runtime;
  private final Mutation mutation;
  private final RunConfig config;
  private final EvictionTracker evictions;
  private final List<Predicate<SimProcess>> cuts = new ArrayList<>();
  private boolean running = true;
  private long incarnation = Link.DOWN;

  SimServer(
      SimRuntime runtime,
      ServerSpec spec,
      RunConfig config,
      Mutation mutation,
      EvictionTracker evictions) {
    this.runtime = runtime;
    this.spec = spec;
    this.config = config;
    this.mutation = mutation;
    this.evictions = evictions;
    this.items = emptyStore();
  }

  boolean running() {
    return running;
  }

  boolean hasIncarnation(long expected) {
    return incarnation == expected && incarnation != Link.DOWN;
  }

  boolean cutOffFrom(SimProcess process) {
    for (Predicate<SimProcess> cut : cuts) {
      if (cut.test(process)) {
        return true;
      }
    }
    return false;
  }

  /** Holds up all traffic with some processes, until the result is run. */
  Runnable cutOff(Predicate<SimProcess> from) {
    cuts.add(from);
    scheduleHeartbeats();
    return () -> {
      cuts.remove(from);
      List.copyOf(connections).forEach(ServerConnection::wake);
    };
  }

  /** Ends the process, and with it the items and all requests on their way. */
  void stop() {
    running = false;
    incarnation = Link.DOWN;
    items = emptyStore();
    List.copyOf(connections).forEach(ServerConnection::sever);
  }

  void start() {
    running = true;
  }

  /** Somebody sends {@code flush_all} straight to the server. */
  void wipe() {
    items.clear();
    incarnation = Link.DOWN;
    scheduleHeartbeats();
  }

  /**
   * Reads the incarnation id into the reply's token. The size is 1 if the id was stored just now.
   */
  Reply identify(long proposedIncarnation) {
    if (incarnation == Link.DOWN && items.outOfMemory) {
      return Reply.FAILED;
    }
    int created = incarnation == Link.DOWN ? 1 : 0;
    incarnation = incarnation == Link.DOWN ? proposedIncarnation : incarnation;
    return new Reply(
        Reply.Status.OK, incarnation, created, 0, Reply.NO_BYTES, Unpooled.EMPTY_BUFFER);
  }

  Reply answer(Request request, byte[] body, boolean late) {
    if (request instanceof Request.Stats stats) {
      long foreignBytes = config.memory().halfUsedByOthers() ? items.slabs.limitBytes / 2 : 0;
      return ServerStats.of(stats.group(), items, foreignBytes, droppedByMoves, runtime.second());
    }
    return items.answer(request, body, late);
  }

  @Override
  public void stored(ItemStore.StoredItem item) {
    if (config.fullServers() || config.packs().enabled()) {
      evictions.noteStored(this, item);
    }
  }

  @Override
  public void evicted(ItemStore.StoredItem item) {
    evictions.noteEvicted(this, item);
  }

  private ItemStore emptyStore() {
    return new ItemStore(runtime, mutation, config.memory().limitBytes(), this);
  }

  /** A link's heartbeats are simulated only when they would find something. */
  private void scheduleHeartbeats() {
    connections.forEach(connection -> connection.heartbeatIn(runtime.random.upTo(HEARTBEAT)));
  }

  @Override
  public String toString() {
    return spec.name();
  }
}
