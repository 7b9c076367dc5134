package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.shared.Board;

/**
 * One proxy's client of {@link SimZooKeeper}. When its session breaks, the calls in flight fail,
 * though they may yet be carried out, and its watch is gone until it reads again.
 */
final class SimBoard implements Board {
  /** The longest that it takes to get a new session. */
  static final long RECONNECTION = SECOND;

  private static final long SILENCE_LIMIT = 2700 * MILLI;

  private final class Session {
    final Channel out = new Channel(world, network, () -> zooKeeper.cutOffFrom(host));
    final Channel back =
        new Channel(world, network, () -> zooKeeper.cutOffFrom(host) || host.paused());
    final ArrayDeque<CompletableFuture<?>> unanswered = new ArrayDeque<>();
    boolean watching;
  }

  private final World world;
  private final SimNetwork network;
  private final SimZooKeeper zooKeeper;
  private final Host host;
  private Session session;
  private long reconnectAt;
  private String watched;
  private Runnable watcher = () -> {};

  SimBoard(World world, SimNetwork network, SimZooKeeper zooKeeper, Host host) {
    this.world = world;
    this.network = network;
    this.zooKeeper = zooKeeper;
    this.host = host;
    zooKeeper.clients.add(this);
    host.onDeath(this::disconnect);
  }

  @Override
  public CompletableFuture<Map<String, Note>> read() {
    var notes = new TreeMap<String, Note>();
    return call(zooKeeper::names)
        .thenCompose(names -> Futures.each(names, name -> readInto(notes, name)))
        .thenApply(ignored -> notes);
  }

  @Override
  public CompletableFuture<Boolean> write(List<Edit> edits) {
    return call(() -> zooKeeper.write(edits));
  }

  @Override
  public void watch(String name, Runnable changed) {
    watched = name;
    watcher = changed;
  }

  void changed(String name) {
    if (session != null && session.watching && name.equals(watched)) {
      session.watching = false;
      session.back.send(watcher);
    }
  }

  /** Ends the session. A new one takes a while. */
  void disconnect() {
    Session old = session;
    session = null;
    reconnectAt = world.now() + world.dice.span(10 * MILLI, RECONNECTION);
    if (old != null) {
      old.out.abandon();
      var lost = List.copyOf(old.unanswered);
      old.unanswered.clear();
      world.after(
          0, () -> host.run(() -> lost.forEach(call -> call.completeExceptionally(unreachable()))));
    }
  }

  private CompletableFuture<Note> readInto(Map<String, Note> notes, String name) {
    Session asking = session;
    return call(
        () -> {
          if (asking != null && name.equals(watched)) {
            asking.watching = true;
          }
          return notes.compute(name, (same, absent) -> zooKeeper.get(name));
        });
  }

  private <T> CompletableFuture<T> call(Supplier<T> request) {
    if (session == null
        && (host.dead() || world.now() < reconnectAt || zooKeeper.cutOffFrom(host))) {
      return CompletableFuture.failedFuture(unreachable());
    }
    Session over = session == null ? new Session() : session;
    session = over;
    var answer = new CompletableFuture<T>();
    over.unanswered.add(answer);
    over.out.send(
        () -> {
          T result = request.get();
          over.back.send(
              () -> {
                if (over.unanswered.poll() != null) {
                  answer.complete(result);
                }
              });
        });
    if (zooKeeper.cutOffFrom(host)) {
      world.after(
          SILENCE_LIMIT,
          () -> {
            if (!answer.isDone() && over.equals(session)) {
              disconnect();
            }
          });
    }
    return answer;
  }

  private static CacheException unreachable() {
    return CacheException.unavailable("ZooKeeper is unreachable");
  }
}
