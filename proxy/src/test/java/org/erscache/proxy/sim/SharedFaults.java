package org.erscache.proxy.sim;

import static org.erscache.proxy.sim.World.MILLI;
import static org.erscache.proxy.sim.World.SECOND;

import java.util.ArrayList;

/** What befalls several proxies and their ZooKeeper. Joins and leaves excuse nothing. */
record SharedFaults(Proxy.Surroundings around, Fleet fleet, Excuses excuses, Faults faults) {
  private static final int MAX_PROXIES = 3;

  void strike() {
    Proxy proxy = fleet.any();
    if (proxy == null) {
      return;
    }
    Mesh mesh = around.mesh();
    switch (dice().between(0, 15)) {
      case 0, 1, 2 -> {
        faults.note("proxy crashes", proxy);
        proxy.host.vanishes = dice().chance(0.3);
        proxy.crash();
      }
      case 3, 4, 5, 6 -> leaveOrJoin(proxy);
      case 7, 8, 9 -> faults.pause(proxy, duration());
      case 10 -> {
        faults.note("lost sessions", proxy);
        around.world().after(SimBoard.RECONNECTION, excuses.upset());
        proxy.board.disconnect();
      }
      case 11 -> cut("ZooKeeper outages", "all", mesh.zooKeeper.cutOff(host -> true));
      case 12 ->
          cut("proxies cut off from ZooKeeper", proxy, mesh.zooKeeper.cutOff(proxy.host::equals));
      case 13 -> {
        if (dice().chance(0.5)) {
          cut("proxies cut off from the others", proxy, mesh.cutOff(proxy.host));
        } else {
          faults.note("line resets", "all");
          excuses.upset().run();
          mesh.resetLines();
        }
      }
      default -> {
        if (dice().chance(0.4) && excuses.affordsTwoStates(faults.smallCluster())) {
          faults.note("losses of ZooKeeper's data", "");
          excuses.amnesia();
          if (dice().chance(0.3)) {
            mesh.zooKeeper.wipe();
          } else {
            mesh.zooKeeper.restoreBackup();
          }
        } else if (excuses.affordsAll()) {
          isolate(proxy);
        }
      }
    }
  }

  private void leaveOrJoin(Proxy proxy) {
    int open = fleet.open().size();
    if (open < MAX_PROXIES && dice().chance(open == 1 ? 0.8 : 0.4)) {
      faults.note("proxy joins", fleet.join());
      return;
    }
    faults.note("proxy leaves", proxy);
    proxy.leave();
    if (open == 1) {
      proxy.host.onDeath(excuses.upset());
    }
  }

  /** Cuts a proxy off from the servers, and perhaps from all else. To it, that is a stall. */
  private void isolate(Proxy proxy) {
    var mends = new ArrayList<Runnable>();
    around.network().servers.forEach(server -> mends.add(server.cutOff(proxy.host::equals)));
    if (dice().chance(0.5)) {
      mends.add(around.mesh().zooKeeper.cutOff(proxy.host::equals));
      mends.add(around.mesh().cutOff(proxy.host));
    }
    faults.lasting(
        "isolated proxies", proxy, duration(), excuses.stall(), () -> mends.forEach(Runnable::run));
  }

  private void cut(String kind, Object victim, Runnable mend) {
    faults.lasting(kind, victim, duration(), excuses.upset(), mend);
  }

  /** Mostly around the ends of a lease and of the others' patience. */
  private long duration() {
    return dice().chance(0.6) ? 3500 * MILLI + dice().upTo(4 * SECOND) : faults.duration();
  }

  private Dice dice() {
    return around.world().dice;
  }
}
