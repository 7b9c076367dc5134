package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.SimRuntime.MILLI;
import static org.erscache.proxy.sim.SimRuntime.SECOND;

import java.util.Arrays;
import java.util.List;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.control.ServerSpec;

/** Injects faults, and ends them after a while. Only some runs may exceed m faults. */
final class FaultInjector {
  private final SimRuntime runtime;
  private final SeededRandom random;
  private final RunConfig config;
  private final SimNetwork network;
  private final ProxySupervisor supervisor;
  private final FaultTracker faultTracker;

  FaultInjector(
      SimRuntime runtime,
      RunConfig config,
      SimNetwork network,
      ProxySupervisor supervisor,
      FaultTracker faultTracker) {
    this.runtime = runtime;
    this.random = runtime.random;
    this.config = config;
    this.network = network;
    this.supervisor = supervisor;
    this.faultTracker = faultTracker;
    network.onLateTouch = faultTracker::noteLateTouch;
  }

  /** Flips a bit, or cuts the bytes short. */
  static byte[] corrupt(SeededRandom random, byte[] bytes) {
    if (bytes.length == 0 || random.chance(0.3)) {
      return bytes.length == 0
          ? random.bytes(5)
          : Arrays.copyOf(bytes, random.between(0, bytes.length - 1));
    }
    byte[] flipped = bytes.clone();
    flipped[random.between(0, bytes.length - 1)] ^= (byte) (1 << random.between(0, 7));
    return flipped;
  }

  void injectServerFaults() {
    for (int count = random.between(1, config.m() + (config.mayExceedTolerance() ? 1 : 0));
        count > 0;
        count--) {
      List<SimServer> targets =
          supervisor.members().stream().filter(faultTracker::allowsFaultOn).toList();
      if (!targets.isEmpty()) {
        inject(random.pick(targets));
      }
    }
  }

  void stallNetwork() {
    if (faultTracker.allowsFullTolerance()) {
      List<Runnable> cuts =
          network.servers.stream().map(each -> each.cutOff(process -> true)).toList();
      injectTemporary(
          "stalls",
          "the network",
          faultTracker.beginNetworkStall(),
          () -> {
            cuts.forEach(Runnable::run);
            // A change marks any unreadable record that has its key's fingerprint.
            if (config.packs().enabled() && config.packs().settings().fingerprintBits() < 32) {
              network.evictions.noteRecordsDropped();
            }
          });
    }
  }

  /** Injects a fault into a standalone proxy. */
  void injectProxyFault() {
    SimProxy proxy = supervisor.any();
    if (proxy == null) {
      return;
    }
    boolean moving =
        config.proxies() > 1
            && supervisor.alive().size() == 1
            && (!smallCluster() || faultTracker.allowsFullTolerance());
    if (moving) {
      recordFault("moves to ZooKeeper", proxy);
      faultTracker.noteFolderLoss(smallCluster());
      supervisor.useZooKeeper();
    }
    switch (random.between(0, moving ? 5 : 9)) {
      case 0, 1, 2, 3 -> {
        recordFault("proxy crashes", proxy);
        proxy.crash();
        injectFolderFault(proxy.disk);
      }
      case 4, 5 -> {
        recordFault("clean stops", proxy);
        Runnable endOutage = faultTracker.beginProxyOutage();
        proxy.process.onDeath(endOutage);
        proxy.process.onDeath(() -> injectFolderFault(proxy.disk));
        proxy.stop();
      }
      case 6 -> pause(proxy, duration());
      case 7, 8 -> {
        if (supervisor.alive().size() == 1
            && faultTracker.allowsConflictingStates(smallCluster())) {
          faultTracker.noteConflictingStates(smallCluster());
          pause(proxy, random.chance(0.7) ? 4 * SECOND + random.upTo(2 * SECOND) : duration());
          recordFault("rival proxies", supervisor.startStandalone(new SimDisk(runtime)));
        }
      }
      default -> {
        proxy.disk.full = true;
        injectTemporary(
            "full disks", proxy, faultTracker.beginProxyOutage(), () -> proxy.disk.full = false);
      }
    }
  }

  private void inject(SimServer server) {
    switch (random.between(0, 11)) {
      case 0, 1, 2 -> {
        server.stop();
        injectTemporary(
            "server restarts", server, faultTracker.beginServerFault(server), server::start);
      }
      case 3, 4, 5 -> {
        SimProxy only = random.chance(0.3) ? supervisor.any() : null;
        Runnable reconnect = server.cutOff(process -> only == null || process.equals(only.process));
        injectTemporary(
            "hangs and partitions", server, faultTracker.beginOutage(server), reconnect);
      }
      case 6 -> {
        server.extraLatency = random.logUniform(20 * MILLI, config.timeout() * 3 / 2);
        // Only a server that is slow for several seconds is set aside.
        long duration = random.chance(0.5) ? duration() : 4 * SECOND + random.upTo(8 * SECOND);
        injectTemporary(
            "slow servers",
            server,
            duration,
            faultTracker.beginOutage(server),
            () -> server.extraLatency = 0);
      }
      case 7 -> {
        ItemStore items = server.items;
        items.outOfMemory = true;
        injectTemporary(
            "servers out of memory",
            server,
            faultTracker.beginServerFault(server),
            () -> items.outOfMemory = false);
      }
      case 8 -> {
        recordFault("connection resets", server);
        faultTracker.beginOutage(server).run();
        List.copyOf(server.connections).forEach(ServerConnection::reset);
      }
      case 9 -> wipe(server);
      default -> damageItems(server);
    }
  }

  /** Only the first proxy to check a server detects a flush, and it needs the lease to say so. */
  private void wipe(SimServer server) {
    recordFault("wipes", server);
    if (!supervisor.shared() && (supervisor.alive().size() > 1 || !supervisor.serving())) {
      faultTracker.noteUndetectedDamage(server);
    } else {
      faultTracker.beginServerFault(server).run();
    }
    server.wipe();
  }

  private void damageItems(SimServer server) {
    faultTracker.noteUndetectedDamage(server);
    for (ItemStore.StoredItem item : server.items.all()) {
      if (random.chance(0.25)) {
        recordFault("removed items", server + " " + TraceFormat.ofItem(item.name()));
        server.items.remove(item.name());
      } else if (random.chance(0.25)) {
        recordFault("corruptions", server + " " + TraceFormat.ofItem(item.name()));
        server.items.corrupt(item, corrupt(random, item.bytes()));
      }
    }
  }

  void pause(SimProxy proxy, long duration) {
    if (proxy.process.paused()) {
      return;
    }
    proxy.process.pause();
    injectTemporary(
        "proxy pauses", proxy, duration, faultTracker.beginProxyOutage(), proxy.process::resume);
  }

  void injectFolderFault(SimDisk disk) {
    boolean small = smallCluster();
    int choice = random.between(0, 9);
    if (choice == 0 && faultTracker.allowsConflictingStates(small)) {
      recordFault("outdated folders", "");
      faultTracker.noteConflictingStates(small);
      disk.restoreBackup();
    } else if ((choice == 1 || choice == 2) && (!small || faultTracker.allowsFullTolerance())) {
      recordFault(choice == 1 ? "lost folders" : "damaged folders", "");
      faultTracker.noteFolderLoss(small);
      if (choice == 1) {
        disk.lose();
      } else {
        disk.damage();
      }
    }
  }

  /** Whether m faults could take every copy of a state that counted as saved. */
  boolean smallCluster() {
    View view = supervisor.view();
    if (view == null) {
      return true;
    }
    List<ServerSpec> staying =
        view.state().members().stream()
            .filter(member -> !member.leaving())
            .map(Member::spec)
            .toList();
    return staying.size() <= config.m() + view.state().tolerance()
        || ZoneFaults.oneZoneIsAQuorum(staying, view.state().tolerance());
  }

  long duration() {
    return random.chance(0.3)
        ? random.logUniform(MILLI, SECOND)
        : random.logUniform(SECOND / 2, 6 * SECOND);
  }

  private void injectTemporary(String kind, Object target, Runnable noteEnd, Runnable heal) {
    injectTemporary(kind, target, duration(), noteEnd, heal);
  }

  void injectTemporary(String kind, Object target, long duration, Runnable noteEnd, Runnable heal) {
    recordFault(kind, target);
    runtime.after(
        duration,
        () -> {
          runtime.trace("HEALED %s: %s", kind, target);
          noteEnd.run();
          heal.run();
        });
  }

  void recordFault(String kind, Object target) {
    runtime.trace("FAULT %s: %s", kind, target);
    runtime.count(kind);
  }
}
