package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.SECOND;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.sim.Query.Verb;

/** Clients that work in bursts, all at once and on few keys, so that their requests collide. */
final class Clients {
  private static final int MAX_REQUESTS = 400;
  private static final List<Verb> MIX =
      List.of(
          Verb.GET,
          Verb.GET,
          Verb.GET,
          Verb.GET,
          Verb.GET,
          Verb.GET,
          Verb.PEEK,
          Verb.SET,
          Verb.SET,
          Verb.SET,
          Verb.DELETE,
          Verb.ADD,
          Verb.CAS,
          Verb.APPEND,
          Verb.TOUCH);

  private final World world;
  private final Dice dice;
  private final Setup setup;
  private final Fleet fleet;
  private final History history;
  private final Map<Key, Value> lastSeen = new HashMap<>();
  private int working;
  private int inFlight;
  private int requests;
  private long flushingUntil;
  private boolean stopped;

  Clients(World world, Setup setup, Fleet fleet, History history) {
    this.world = world;
    this.dice = world.dice;
    this.setup = setup;
    this.fleet = fleet;
    this.history = history;
  }

  /** Writes every key, then goes on with a burst now and then. */
  void start() {
    setup.keys().forEach(key -> send(Verb.SET, key));
    burstNowAndThen();
  }

  void stop() {
    stopped = true;
  }

  /** Sets every client that is idle to work. Some keys rest, so that only sweeps mend them. */
  void burst() {
    List<Key> keys = setup.keys().subList(0, dice.between(1, setup.keys().size()));
    for (int idle = setup.clients() - working; idle > 0; idle--) {
      working++;
      work(keys, dice.between(1, 4));
    }
  }

  CompletableFuture<Void> readAll() {
    return Futures.all(setup.keys().stream().map(key -> send(Verb.GET, key)).toList());
  }

  boolean busyWith(Key key) {
    return history.busyWith(key);
  }

  boolean idle() {
    return working == 0 && inFlight == 0 && world.now() > flushingUntil;
  }

  /** Flushes now or in a second or two, unless an earlier flush, which it would replace, is due. */
  void flush() {
    Proxy proxy = fleet.any();
    if (proxy == null || world.now() <= flushingUntil) {
      return;
    }
    long at = dice.chance(0.6) ? 0 : world.second() + dice.between(1, 2);
    long began = world.now();
    long due = at == 0 ? began : World.startOf(at);
    flushingUntil = World.FOREVER;
    world.say("flush at %s", World.show(due));
    world.count("flushes");
    proxy
        .ask("flush", core -> core.store().flush(at))
        .whenComplete(
            (ignored, failure) -> {
              flushingUntil = Math.max(due, world.now());
              if (failure != null) {
                history.failed("flush", began, failure);
              }
              // Nothing settles a failed flush: the next start may find it in the state folder.
              long ended = failure == null ? flushingUntil : World.FOREVER;
              history.addFlush(new Op("flush", due, ended, null, Content.NOTHING, failure != null));
            });
  }

  private void burstNowAndThen() {
    if (!stopped) {
      burst();
      world.after(dice.upTo(2 * SECOND), this::burstNowAndThen);
    }
  }

  private void work(List<Key> keys, int remaining) {
    if (remaining == 0 || stopped || ++requests > MAX_REQUESTS) {
      working--;
      return;
    }
    world.after(
        1 + dice.upTo(4 * setup.latency()),
        () -> send(dice.pick(MIX), dice.pick(keys)).thenRun(() -> work(keys, remaining - 1)));
  }

  private CompletableFuture<?> send(Verb verb, Key key) {
    return send(verb, key, size(), expiry(verb));
  }

  CompletableFuture<?> send(Verb verb, Key key, int size, long expiresAt) {
    Proxy proxy = fleet.any();
    if (proxy == null) {
      return Futures.done();
    }
    Value known = lastSeen.get(key);
    var query =
        new Query(
            world, history, verb, key, dice.bytes(size), expiresAt, known == null ? 0 : known.cas);
    int number = history.add(query);
    inFlight++;
    world.say("  %s is asked to %s", proxy, query);
    return proxy
        .ask(query, core -> query.send(proxy.commands, number))
        .handle(
            (ignored, failure) -> {
              inFlight--;
              history.answered(query, failure);
              Op op = query.outcome();
              world.say(
                  "  %s answers on %s: %s%s",
                  proxy, key, op, failure == null ? "" : ": " + failure.getMessage());
              world.count(failure == null ? "requests served" : "requests failed");
              if (failure == null && op.saw() != null) {
                lastSeen.put(key, op.saw().value());
              }
              return op;
            });
  }

  private int size() {
    if (setup.largeValues() && dice.chance(0.1)) {
      return dice.between(50_000, 200_000);
    }
    if (setup.agents() && dice.chance(0.7)) {
      return dice.between(3000, 9000); // Less is not worth their orders.
    }
    return dice.chance(0.25) ? dice.between(0, 39) : dice.between(40, 400);
  }

  private long expiry(Verb verb) {
    return dice.chance(verb == Verb.TOUCH ? 0.5 : 0.85)
        ? Attributes.NEVER
        : world.second() + dice.pick(List.of(0, 1, 2, 3, 5, 1000));
  }
}
