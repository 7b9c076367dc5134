package org.erscache.proxy.agent;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import org.erscache.codec.Kernel;
import org.erscache.proxy.agent.Message.Fault;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.mesh.Line;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.store.Planner;
import org.jspecify.annotations.Nullable;

/** Carries out orders beside one server, on one loop. It keeps nothing between them. */
public final class Agent {
  /** For the fragments and parcels of all orders: what four proxies ask for at most. */
  public static final long MEMORY_BYTES = 128L << 20;

  private static final int MAX_TASKS = 2048;
  private static final Duration TICK = Duration.ofSeconds(1);

  /** What tasks work with. */
  record Shop(Loop loop, Link server, Peers peers, Planner planner, Kernel kernel, Memory memory) {}

  /** The bytes that tasks may still take. An order that does not fit is refused, not queued. */
  static final class Memory {
    private long free = MEMORY_BYTES;

    boolean take(long bytes) {
      boolean fits = bytes <= free;
      free -= fits ? bytes : 0;
      return fits;
    }

    void giveBack(long bytes) {
      free += bytes;
    }
  }

  private final Shop shop;
  private final Map<Long, Task> tasks = new LinkedHashMap<>();
  private final Map<Conduit, Message.Roster> rosters = new HashMap<>();

  /** Works on {@code server}, which it leaves open, until the loop ends. */
  public Agent(Loop loop, Link server, Conduit.Dialer dialer, Executor background, Kernel kernel) {
    var peers = new Peers(dialer, this::receipt, this::lostPeer);
    shop = new Shop(loop, server, peers, new Planner(background), kernel, new Memory());
    loop.repeat(TICK, this::tick);
  }

  /** Serves a line, from a proxy or from another agent, that has proved the token. */
  public Line.Receiver accept(Conduit line) {
    return new Line.Receiver() {
      @Override
      public void frame(ByteBuf frame) {
        take(line, Frames.decode(frame));
      }

      @Override
      public void ended(String why) {
        for (Task task : List.copyOf(tasks.values())) {
          if (task.proxy.equals(line)) {
            task.giveUp(Fault.ERRAND, "the proxy is gone");
          }
        }
        if (rosters.remove(line) != null) {
          dropStrangers();
        }
      }
    };
  }

  /** Whether it holds no order and no memory. */
  public boolean idle() {
    return tasks.isEmpty() && shop.memory().free == MEMORY_BYTES;
  }

  /** What names a task that is over is dropped: it may have crossed the last answer. */
  private void take(Conduit line, Message message) {
    if (message instanceof Message.Roster roster) {
      rosters.put(line, roster);
      dropStrangers();
    } else if (message instanceof Message.Order order) {
      begin(line, order);
    } else if (message instanceof Message.Go go) {
      Task task = orderedBy(line, go.ticket());
      if (task != null) {
        task.go();
      }
    } else if (message instanceof Message.Cancel cancel) {
      Task task = orderedBy(line, cancel.ticket());
      if (task != null) {
        task.giveUp(Fault.ERRAND, "the order was cancelled");
      }
    } else if (message instanceof Message.Chunk chunk) {
      Task task = tasks.get(chunk.ticket());
      if (task != null && task.receive(chunk)) {
        line.send(Frames.encode(new Message.Receipt(chunk.ticket(), chunk.parcel())));
      }
    } else {
      throw new IllegalArgumentException("it sent what only an agent answers");
    }
  }

  private void begin(Conduit line, Message.Order order) {
    Message.Roster roster = rosters.get(line);
    if (roster == null) {
      throw new IllegalArgumentException("it sent an order before any roster");
    }
    if (tasks.containsKey(order.ticket())) {
      refuse(line, order, Fault.AGENT, "it is listed as the agent of two servers");
    } else if (tasks.size() >= MAX_TASKS) {
      refuse(line, order, Fault.ERRAND, "it has too many orders");
    } else {
      var task = new Task(shop, line, roster, order);
      tasks.put(order.ticket(), task);
      task.finished.thenRun(() -> tasks.remove(order.ticket()));
      task.start();
    }
  }

  private static void refuse(Conduit line, Message.Order order, Fault fault, String why) {
    line.send(Frames.encode(new Message.Failed(order.ticket(), fault, 0, why)));
  }

  private @Nullable Task orderedBy(Conduit line, long ticket) {
    Task task = tasks.get(ticket);
    return task != null && task.proxy.equals(line) ? task : null;
  }

  private void receipt(Message.Receipt receipt) {
    Task task = tasks.get(receipt.ticket());
    if (task != null) {
      task.receipt(receipt.parcel());
    }
  }

  private void lostPeer(Address address, String why) {
    List.copyOf(tasks.values()).forEach(task -> task.lostPeer(address, why));
  }

  private void dropStrangers() {
    shop.peers()
        .retain(
            address ->
                rosters.values().stream().anyMatch(each -> each.agents().containsValue(address)));
  }

  private boolean tick() {
    List.copyOf(tasks.values()).forEach(Task::expire);
    return true;
  }
}
