package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Network;
import org.erscache.proxy.backend.PlainLink;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.backend.ServerDefect;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.pack.StoredPacks;
import org.erscache.proxy.store.KeyId;

/** The servers, and the network that leads to them. */
final class SimNetwork implements Network {
  private static final int TIMEOUTS_OF_A_LISTING = 5;

  final List<SimServer> servers = new ArrayList<>();
  final long timeout;
  final Mutation mutation;
  final SimOldPool oldPool;
  final EvictionTracker evictions;

  /** Whether some of the agents' tasks fail at random. */
  boolean agentFaults = true;

  /** Called when a listing ends, which is just before a sweep starts on its keys. */
  Runnable onListing = () -> {};

  /** Told of each request as a proxy sends it. */
  Consumer<Request> onSent = request -> {};

  /** Told of a server on which a late touch has cut an item's life short. */
  BiConsumer<KeyId, SimServer> onLateTouch = (key, server) -> {};

  private final SimRuntime runtime;
  private final long usualLatency;
  private Runnable writeTrigger;
  private int writesUntilTrigger;
  private int lateWrites;
  private long lastWriteAt;

  SimNetwork(SimRuntime runtime, RunConfig config, Mutation mutation, EvictionTracker evictions) {
    this.mutation = mutation;
    this.oldPool = new SimOldPool(runtime, this);
    this.evictions = evictions;
    this.runtime = runtime;
    this.timeout = config.timeout();
    this.usualLatency = config.latency();
    config
        .serverSpecs()
        .forEach(spec -> servers.add(new SimServer(runtime, spec, config, mutation, evictions)));
  }

  SimServer at(Address address) {
    for (SimServer server : servers) {
      if (server.spec.address().equals(address)) {
        return server;
      }
    }
    throw new IllegalArgumentException("there is no machine at " + address);
  }

  long latency() {
    return usualLatency / 2
        + runtime.random.upTo(runtime.random.chance(0.02) ? 15 * MILLI : usualLatency);
  }

  /** Whether any request is on its way whose sender has given it up. */
  boolean hasLateRequests() {
    return servers.stream().anyMatch(this::hasLateRequests);
  }

  boolean hasLateRequests(SimServer server) {
    return lateWrites > 0
        || server.connections.stream().anyMatch(ServerConnection::hasLateRequests);
  }

  /** Whether every request that has been sent has arrived. */
  boolean drained() {
    return servers.stream()
        .flatMap(server -> server.connections.stream())
        .noneMatch(ServerConnection::carrying);
  }

  /** Makes a write that was given up, after a while. */
  void scheduleLateWrite(long delay, Runnable write) {
    lateWrites++;
    runtime.after(
        delay,
        () -> {
          lateWrites--;
          write.run();
        });
  }

  /**
   * Runs {@code action} just after {@code count} more writes have been sent, so during a commit.
   */
  void afterWrites(int count, Runnable action) {
    writesUntilTrigger = count;
    writeTrigger = action;
  }

  /** Whether no head or fragment has been written for this long. */
  boolean noWriteFor(long duration) {
    return runtime.now() - lastWriteAt >= duration;
  }

  void sent(Request request) {
    onSent.accept(request);
    if (changedBy(request) != null) {
      lastWriteAt = runtime.now();
    }
    if (writeTrigger != null && changedBy(request) != null && --writesUntilTrigger == 0) {
      runtime.after(runtime.random.upTo(usualLatency), writeTrigger);
      writeTrigger = null;
    }
  }

  Reply execute(
      SimProcess from, SimServer server, Request request, byte[] body, boolean abandoned) {
    String changed = changedBy(request);
    boolean late =
        abandoned
            || from.superseded
            || (changed != null && !from.owns.test(ItemNames.keyOf(changed)));
    if (late && request instanceof Request.Touch touch && server.items.shortens(touch)) {
      onLateTouch.accept(ItemNames.keyOf(touch.name()), server);
    }
    if (late && changed != null) {
      runtime.count("late writes");
    }
    if (runtime.random.chance(0.002)) {
      server.items.relocateRandomItem();
    }
    if (changed != null && request instanceof Request.Put) {
      evictions.packs.noteWrite(changed, body);
    }
    boolean ignored =
        mutation == Mutation.IGNORED_CATCH_UP
            && changed != null
            && ItemNames.isHead(changed)
            && server.suspended;
    Reply reply = ignored ? Reply.OK : server.answer(request, stored(changed, body), late);
    if (runtime.tracing()) {
      TraceFormat.ofRequest(request, body, reply)
          .ifPresent(
              line -> runtime.trace("    %s > %s %s%s", from, server, late ? "LATE " : "", line));
    }
    return reply;
  }

  private byte[] stored(String name, byte[] body) {
    return mutation == Mutation.FORGOTTEN_MARKS
            && body != null
            && name != null
            && ItemNames.isHead(name)
        ? StoredPacks.withoutMarks(ItemNames.keyOf(name), body)
        : body;
  }

  @Override
  public Link link(Loop loop, Address address, Link.Observer observer) {
    return new SimLink(runtime, this, (SimLoop) loop, at(address), observer);
  }

  @Override
  public PlainLink plainLink(Loop loop, Address address, boolean isMember) {
    return oldPool.link((SimLoop) loop, address);
  }

  @Override
  public CompletableFuture<Listed> list(Loop loop, Address address, ItemSink sink) {
    var on = (SimLoop) loop;
    SimServer server = at(address);
    ItemStore items = server.items;
    List<ItemStore.StoredItem> before = items.all();
    var outcome = new CompletableFuture<Listed>();
    on.after(
        3 * latency() + server.extraLatency,
        () -> {
          if (on.process.dead() || !server.running() || !items.equals(server.items)) {
            outcome.completeExceptionally(new IOException("it closed the connection"));
          } else if (server.cutOffFrom(on.process)) {
            on.after(
                runtime.random.upTo(TIMEOUTS_OF_A_LISTING * timeout),
                () -> outcome.completeExceptionally(new IOException("it does not answer")));
          } else if (runtime.random.chance(0.01)) {
            outcome.complete(Listed.BUSY);
          } else {
            runtime.trace("    %s lists %s", on.process, server);
            onListing.run();
            try {
              outcome.complete(emit(runtime.random.chance(0.5) ? before : items.all(), sink));
            } catch (IOException e) {
              outcome.completeExceptionally(e);
            }
          }
        });
    return outcome;
  }

  /** No simulated server has a defect, but its inspection takes time and can get no answer. */
  @Override
  public CompletableFuture<Optional<ServerDefect>> inspect(Loop loop, Address address) {
    var on = (SimLoop) loop;
    SimServer server = at(address);
    var outcome = new CompletableFuture<Optional<ServerDefect>>();
    on.after(
        3 * latency() + server.extraLatency,
        () -> {
          if (!server.running()) {
            outcome.completeExceptionally(new IOException("it refused the connection"));
          } else if (server.cutOffFrom(on.process)) {
            on.after(
                timeout,
                () -> outcome.completeExceptionally(new IOException("it does not answer")));
          } else {
            outcome.complete(Optional.empty());
          }
        });
    return outcome;
  }

  private static Listed emit(List<ItemStore.StoredItem> items, ItemSink sink) throws IOException {
    for (ItemStore.StoredItem item : items) {
      if (!sink.accept(item.name(), item.bytes().length)) {
        return Listed.PART;
      }
    }
    return Listed.WHOLE;
  }

  /** The name of the head or fragment through which a request changes a value, or null. */
  private static String changedBy(Request request) {
    if (request instanceof Request.Put put) {
      return ItemNames.isHead(put.name()) || ItemNames.isFragment(put.name()) ? put.name() : null;
    } else if (request instanceof Request.Delete delete) {
      return ItemNames.isHead(delete.name()) ? delete.name() : null;
    }
    return request instanceof Request.Touch touch ? touch.name() : null;
  }
}
