package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.erscache.proxy.store.KeyId;

/**
 * Keeps count of the faults, and so of what the cluster may be forgiven.
 *
 * <p>It goes by what an operator could know. A server counts as one fault from the moment that
 * anything goes wrong with it until all has healed and the health is {@code ok} again; for damage
 * that no proxy can see, until a scrub has run as well.
 */
final class Excuses {
  /** Long enough after a fault for every link to have reconnected, or to have seen a wipe. */
  private static final long CALM = 600 * MILLI;

  /** For how long a proxy may serve without hearing from ZooKeeper. */
  private static final long LEASE = 4000 * MILLI;

  /** More than m faults: a value that existed in such a window may be lost. */
  final Windows pastM = new Windows();

  /** The whole network stalls: a request may miss, but nothing is lost. */
  final Windows blind = new Windows();

  /** No proxy is sure to be serving: a request may fail. */
  final Windows upset = new Windows();

  private final World world;
  private final int m;
  private final boolean reckless;
  private final Set<Server> faulted = new LinkedHashSet<>();

  /** The servers on which a late touch has cut a fragment of the key short: faults of that key. */
  private final Map<KeyId, Set<Server>> cutShort = new HashMap<>();

  private final Map<KeyId, Windows> pastMOfKey = new HashMap<>();
  private int unknownFaults;
  private int serverFaults;
  private int upsets;
  private int stalls;
  private long lastChange;
  private long lastUpset;
  private boolean hiddenDamage;
  private boolean delicate;
  private boolean forgotten;

  Excuses(World world, Setup setup) {
    this.world = world;
    this.m = setup.m();
    this.reckless = setup.reckless();
  }

  /** Whether the run allows a fault on {@code server} now. */
  boolean affords(Server server) {
    return unbounded() || faulted.size() + unknownFaults + (faulted.contains(server) ? 0 : 1) <= m;
  }

  /** Whether the run allows something that counts as m faults. */
  boolean affordsAll() {
    return unbounded() || unspent();
  }

  /** Whether the run allows {@link #twoStates}. */
  boolean affordsTwoStates(boolean smallCluster) {
    return smallCluster ? unspent() : !pastM.isOpen();
  }

  /**
   * Notes a start without a state folder. On a small cluster, that needs every copy of the state.
   */
  void folderLost(boolean smallCluster) {
    unknownFaults = smallCluster ? m : unknownFaults;
    changed();
  }

  /**
   * Notes an outdated state folder or a rival proxy. Only the servers can tell which state is the
   * latest then, so the faults stay within m until the cluster has recovered.
   */
  void twoStates(boolean smallCluster) {
    delicate = true;
    folderLost(smallCluster);
  }

  private boolean unbounded() {
    return reckless && !delicate;
  }

  private boolean unspent() {
    return faulted.isEmpty() && unknownFaults == 0;
  }

  /** Notes a fault of a server. The result notes its end. */
  Runnable fault(Server server) {
    faulted.add(server);
    serverFaults++;
    changed();
    return () -> {
      serverFaults--;
      changed();
    };
  }

  /** Notes damage that only a read or a scrub can find. */
  void damage(Server server) {
    hiddenDamage = true;
    fault(server).run();
  }

  /** Notes a touch that arrived late, and made a fragment expire sooner. */
  void cutShort(KeyId key, Server server) {
    hiddenDamage = true;
    cutShort.computeIfAbsent(key, ignored -> new HashSet<>()).add(server);
    changed();
  }

  /** Whether a key has had more than m faults at any time in this span. */
  boolean pastM(KeyId key, long from, long to) {
    return pastM.overlap(from, to)
        || (pastMOfKey.containsKey(key) && pastMOfKey.get(key).overlap(from, to));
  }

  /** Notes trouble on the proxies' side. The result notes its end. */
  Runnable upset() {
    upset.open(world.now());
    upsets++;
    changed();
    return () -> {
      upsets--;
      lastUpset = world.now();
      changed();
    };
  }

  /** Notes a stall of the whole network, which may get any m servers fenced. */
  Runnable stall() {
    unknownFaults = Math.max(unknownFaults, m);
    stalls++;
    blind.open(world.now());
    Runnable over = upset();
    return () -> {
      over.run();
      world.after(
          CALM,
          () -> {
            if (--stalls == 0) {
              blind.close(world.now());
            }
          });
    };
  }

  /** Notes that ZooKeeper has lost data, after which the cluster may start again empty. */
  void amnesia() {
    forgotten = true;
    delicate = true;
    unknownFaults = m + 1;
    world.after(LEASE, upset());
  }

  /** Whether a sweep that was owed may have been forgotten. */
  boolean forgotten() {
    return forgotten;
  }

  /** The time at which a fault last began or ended. */
  long lastChange() {
    return lastChange;
  }

  boolean calm() {
    return serverFaults == 0 && upsets == 0 && world.now() - lastChange >= CALM;
  }

  boolean hiddenDamage() {
    return hiddenDamage;
  }

  void scrubbed() {
    hiddenDamage = false;
  }

  /** Every proxy says that it is serving. */
  void serving() {
    if (upsets == 0 && stalls == 0 && world.now() - lastUpset >= CALM) {
      upset.close(world.now());
    }
  }

  /** The health is {@code ok}, in a calm and with no hidden damage. */
  void recovered() {
    if (!unspent()) {
      world.say("the faults so far are made good");
      world.count("recoveries");
    }
    faulted.clear();
    cutShort.clear();
    pastMOfKey.values().forEach(windows -> windows.close(world.now()));
    delicate = false;
    unknownFaults = 0;
    pastM.close(world.now());
  }

  private void changed() {
    lastChange = world.now();
    if (faulted.size() + unknownFaults > m && !pastM.isOpen()) {
      world.say("past m faults");
      pastM.open(world.now());
    }
    cutShort.forEach(
        (key, servers) -> {
          long others = faulted.stream().filter(server -> !servers.contains(server)).count();
          if (servers.size() + others + unknownFaults > m) {
            pastMOfKey.computeIfAbsent(key, ignored -> new Windows()).open(world.now());
          }
        });
  }
}
