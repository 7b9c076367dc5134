package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.Arrays;
import java.util.List;
import org.erscache.proxy.cluster.View;

/** Breaks things, and heals them after a while. Only a reckless run goes past m faults. */
final class Faults {
  private final World world;
  private final Dice dice;
  private final Setup setup;
  private final SimNetwork network;
  private final Fleet fleet;
  private final Excuses excuses;

  Faults(World world, Setup setup, SimNetwork network, Fleet fleet, Excuses excuses) {
    this.world = world;
    this.dice = world.dice;
    this.setup = setup;
    this.network = network;
    this.fleet = fleet;
    this.excuses = excuses;
    network.onLateTouch = excuses::cutShort;
  }

  /** Flips a bit, or cuts the bytes short. */
  static byte[] mangle(Dice dice, byte[] bytes) {
    if (bytes.length == 0 || dice.chance(0.3)) {
      return bytes.length == 0
          ? dice.bytes(5)
          : Arrays.copyOf(bytes, dice.between(0, bytes.length - 1));
    }
    byte[] flipped = bytes.clone();
    flipped[dice.between(0, bytes.length - 1)] ^= (byte) (1 << dice.between(0, 7));
    return flipped;
  }

  void strikeServers() {
    for (int count = dice.between(1, setup.m() + (setup.reckless() ? 1 : 0)); count > 0; count--) {
      List<Server> targets = fleet.members().stream().filter(excuses::affords).toList();
      if (!targets.isEmpty()) {
        strike(dice.pick(targets));
      }
    }
  }

  void stallNetwork() {
    if (excuses.affordsAll()) {
      List<Runnable> cuts =
          network.servers.stream().map(each -> each.cutOff(host -> true)).toList();
      lasting("stalls", "the network", excuses.stall(), () -> cuts.forEach(Runnable::run));
    }
  }

  /** Strikes a proxy that runs alone. */
  void strikeProxy() {
    Proxy proxy = fleet.any();
    if (proxy == null) {
      return;
    }
    boolean moving =
        setup.proxies() > 1
            && fleet.alive().size() == 1
            && (!smallCluster() || excuses.affordsAll());
    if (moving) {
      note("moves to ZooKeeper", proxy);
      excuses.folderLost(smallCluster());
      fleet.share();
    }
    switch (dice.between(0, moving ? 5 : 9)) {
      case 0, 1, 2, 3 -> {
        note("proxy crashes", proxy);
        proxy.crash();
        harmFolder(proxy.disk);
      }
      case 4, 5 -> {
        note("clean stops", proxy);
        Runnable over = excuses.upset();
        proxy.host.onDeath(over);
        proxy.host.onDeath(() -> harmFolder(proxy.disk));
        proxy.stop();
      }
      case 6 -> pause(proxy, duration());
      case 7, 8 -> {
        if (fleet.alive().size() == 1 && excuses.affordsTwoStates(smallCluster())) {
          excuses.twoStates(smallCluster());
          pause(proxy, dice.chance(0.7) ? 4 * SECOND + dice.upTo(2 * SECOND) : duration());
          note("rival proxies", fleet.startAlone(new Disk(world)));
        }
      }
      default -> {
        proxy.disk.full = true;
        lasting("full disks", proxy, excuses.upset(), () -> proxy.disk.full = false);
      }
    }
  }

  private void strike(Server server) {
    switch (dice.between(0, 11)) {
      case 0, 1, 2 -> {
        server.stop();
        lasting("server restarts", server, excuses.fault(server), server::start);
      }
      case 3, 4, 5 -> {
        Proxy only = dice.chance(0.3) ? fleet.any() : null;
        Runnable mend = server.cutOff(host -> only == null || host.equals(only.host));
        lasting("hangs and partitions", server, excuses.fault(server), mend);
      }
      case 6 -> {
        server.slowness = dice.span(20 * MILLI, setup.timeout() * 3 / 2);
        lasting("slow servers", server, excuses.fault(server), () -> server.slowness = 0);
      }
      case 7 -> {
        Items items = server.items;
        items.outOfMemory = true;
        lasting(
            "servers out of memory",
            server,
            excuses.fault(server),
            () -> items.outOfMemory = false);
      }
      case 8 -> {
        note("connection resets", server);
        excuses.fault(server).run();
        List.copyOf(server.pipes).forEach(Pipe::reset);
      }
      case 9 -> wipe(server);
      default -> damageItems(server);
    }
  }

  /** Only the proxy that looks first sees a wipe, and a rival would keep that to itself. */
  private void wipe(Server server) {
    note("wipes", server);
    if (!fleet.shared() && fleet.alive().size() > 1) {
      excuses.damage(server);
    } else {
      excuses.fault(server).run();
    }
    server.wipe();
  }

  private void damageItems(Server server) {
    excuses.damage(server);
    for (Items.Stored item : server.items.all()) {
      if (dice.chance(0.25)) {
        note("evictions", server + " " + Story.ofItem(item.name()));
        server.items.remove(item.name());
      } else if (dice.chance(0.25)) {
        note("corruptions", server + " " + Story.ofItem(item.name()));
        server.items.corrupt(item, mangle(dice, item.bytes()));
      }
    }
  }

  void pause(Proxy proxy, long span) {
    if (proxy.host.paused()) {
      return;
    }
    proxy.host.pause();
    lasting("proxy pauses", proxy, span, excuses.upset(), proxy.host::resume);
  }

  private void harmFolder(Disk disk) {
    boolean small = smallCluster();
    int harm = dice.between(0, 9);
    if (harm == 0 && excuses.affordsTwoStates(small)) {
      note("outdated folders", "");
      excuses.twoStates(small);
      disk.restoreBackup();
    } else if ((harm == 1 || harm == 2) && (!small || excuses.affordsAll())) {
      note(harm == 1 ? "lost folders" : "damaged folders", "");
      excuses.folderLost(small);
      if (harm == 1) {
        disk.lose();
      } else {
        disk.damage();
      }
    }
  }

  /** Whether m faults could take every copy of a state that counted as saved. */
  boolean smallCluster() {
    View view = fleet.view();
    if (view == null) {
      return true;
    }
    long staying = view.state().members().stream().filter(member -> !member.leaving()).count();
    return staying <= setup.m() + view.state().tolerance();
  }

  long duration() {
    return dice.chance(0.3) ? dice.span(MILLI, SECOND) : dice.span(SECOND / 2, 6 * SECOND);
  }

  private void lasting(String kind, Object victim, Runnable noteEnd, Runnable heal) {
    lasting(kind, victim, duration(), noteEnd, heal);
  }

  void lasting(String kind, Object victim, long span, Runnable noteEnd, Runnable heal) {
    note(kind, victim);
    world.after(
        span,
        () -> {
          world.say("HEALED %s: %s", kind, victim);
          noteEnd.run();
          heal.run();
        });
  }

  void note(String kind, Object victim) {
    world.say("FAULT %s: %s", kind, victim);
    world.count(kind);
  }
}
