package org.erscache.proxy.agent;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.agent.Message.Fault;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.store.Item;
import org.erscache.transition.Parcel;
import org.jspecify.annotations.Nullable;

/** An agent's work on one order. One that is given up takes back what it has stored. */
final class Task {
  /** The proxy may have found a restarted server a moment before this agent does. */
  private static final Duration LIFE_WAIT = Duration.ofSeconds(1);

  /** The proxy gives up first, and blames those who are late. Nothing is stored after this. */
  private static final Duration LIMIT = Mission.LIMIT.plusSeconds(2);

  /** Completes when the last answer has been given and no buffer is in use any more. */
  final CompletableFuture<Void> finished = new CompletableFuture<>();

  final Conduit proxy;

  private final Agent.Shop shop;
  private final Message.Order order;
  private final Message.Roster roster;
  private final long startedAt;
  private final List<CompletableFuture<?>> pending = new ArrayList<>();
  private final Map<Integer, Conduit> linesByRole = new HashMap<>();
  private final Map<Integer, Parcel> unreceipted = new TreeMap<>();
  private final List<CompletableFuture<Reply>> puts = new ArrayList<>();
  private final List<Integer> checksums = new ArrayList<>();
  private @Nullable Script script;
  private @Nullable Buffers buffers;
  private boolean ready;
  private boolean going;
  private boolean over;
  private int round;

  Task(Agent.Shop shop, Conduit proxy, Message.Roster roster, Message.Order order) {
    this.shop = shop;
    this.proxy = proxy;
    this.roster = roster;
    this.order = order;
    this.startedAt = shop.loop().nanos();
  }

  void start() {
    after(shop.planner().plan(shop.loop(), () -> Script.of(order)), this::admit);
  }

  private void admit(Script derived) {
    if (!shop.memory().take(derived.memory())) {
      giveUp(Fault.ERRAND, "its memory is taken up");
      return;
    }
    finished.thenRun(() -> shop.memory().giveBack(derived.memory()));
    script = derived;
    buffers = new Buffers(derived);
    Link server = shop.server();
    after(
        shop.loop().await(() -> server.life() == order.life(), LIFE_WAIT),
        right -> {
          if (right) {
            prepare(derived);
          } else {
            giveUp(Fault.SERVER, serverProblem("it is not the one that the proxy means"));
          }
        });
  }

  private void prepare(Script derived) {
    var steps = new ArrayList<CompletableFuture<?>>();
    for (int i = 0; i < derived.reads().size() && !over; i++) {
      steps.add(fetch(derived.reads().get(i), order.sources().get(i)));
    }
    derived.sends().stream().map(Parcel::to).distinct().forEach(to -> steps.add(connect(to)));
    after(
        Futures.all(steps),
        ignored -> {
          buffers().awaitParcels();
          ready = true;
          proxy.send(Frames.encode(new Message.Ready(order.ticket())));
        });
  }

  private CompletableFuture<?> fetch(int fragment, Message.Source source) {
    String name = Item.name(roster.cluster(), order.key(), source.stamp(), source.serial());
    var asked = send(new Request.Get(name, Request.Want.BUFFER, false, 0));
    return after(asked, reply -> check(fragment, source, reply))
        .thenRun(() -> asked.join().buffer().release());
  }

  private void check(int fragment, Message.Source source, Reply reply) {
    ByteBuf bytes = reply.buffer();
    if (!reply.answered()) {
      giveUp(Fault.SERVER, serverProblem("it does not answer"));
    } else if (reply.ok()
        && bytes.readableBytes() == script().source().size(fragment)
        && Frames.checksum(bytes) == source.checksum()) {
      buffers().keepSource(fragment, bytes);
    } else {
      giveUp(Fault.ERRAND, "a fragment is gone or corrupt");
    }
  }

  private CompletableFuture<?> connect(int role) {
    Address address = addressOf(role);
    if (address == null) {
      giveUp(Fault.ERRAND, "it is to send to a server that is not a member");
    }
    return address == null || over
        ? Futures.done()
        : shop.peers()
            .to(address)
            .handle(
                (line, failure) -> {
                  if (failure != null) {
                    lostPeer(address, Futures.describe(failure));
                  }
                  return linesByRole.put(role, line);
                });
  }

  void go() {
    if (!over && !ready) {
      throw new IllegalArgumentException("it said go to an order that is not ready");
    }
    going = true;
    guard(this::advance);
  }

  /** Takes a chunk, whose bytes are borrowed, and tells whether its parcel is now whole. */
  boolean receive(Message.Chunk chunk) {
    boolean whole = ready && !over && buffers().append(chunk);
    if (whole) {
      guard(this::advance);
    }
    return whole;
  }

  void receipt(int parcel) {
    unreceipted.remove(parcel);
    guard(this::finishIfDone);
  }

  private void advance() {
    int rounds = script().program().rounds();
    while (going && !over && round < rounds && buffers().canRun(round)) {
      buffers().run(shop.kernel(), round);
      script().program().sends(round).forEach(this::post);
      if (++round == rounds && !expire()) {
        store();
      }
    }
  }

  private void post(Parcel parcel) {
    unreceipted.put(parcel.id(), parcel);
    Conduit line = requireNonNull(linesByRole.get(parcel.to()));
    for (int offset = 0; offset < parcel.size() && !over; offset += Frames.CHUNK_BYTES) {
      int size = Math.min(Frames.CHUNK_BYTES, parcel.size() - offset);
      ByteBuf bytes = buffers().outgoing(parcel).retainedSlice(offset, size);
      pending.add(
          line.send(Frames.encode(new Message.Chunk(order.ticket(), parcel.id(), offset, bytes))));
    }
  }

  private void store() {
    for (int fragment : script().writes()) {
      ByteBuf bytes = buffers().target(fragment);
      checksums.add(Frames.checksum(bytes));
      puts.add(
          send(
              new Request.Put(name(fragment), bytes.retain(), order.ttl(), Request.UNCONDITIONAL)));
    }
    after(Futures.all(puts), ignored -> finishIfDone());
  }

  private void finishIfDone() {
    if (!ready || round < script().program().rounds() || !Futures.all(puts).isDone()) {
      return;
    }
    if (!puts.stream().allMatch(put -> put.join().ok())) {
      giveUp(Fault.ERRAND, "its server would not store a fragment");
    } else if (unreceipted.isEmpty()) {
      over = true;
      answer(new Message.Done(order.ticket(), checksums));
    }
  }

  /** Gives up if the order still needs the agent at {@code address}. */
  void lostPeer(Address address, String why) {
    for (Parcel parcel : script == null ? List.<Parcel>of() : script.sends()) {
      boolean needed = parcel.round() >= round || unreceipted.containsKey(parcel.id());
      if (needed && address.equals(addressOf(parcel.to()))) {
        giveUp(Fault.PEER, requireNonNull(order.members().get(parcel.to())), why);
      }
    }
  }

  /** Gives up if the proxy has stopped waiting, and tells whether the task is over. */
  boolean expire() {
    if (shop.loop().passed(LIMIT, startedAt)) {
      giveUp(Fault.ERRAND, "the order has expired");
    }
    return over;
  }

  void giveUp(Fault fault, String why) {
    giveUp(fault, 0, why);
  }

  private void giveUp(Fault fault, int peer, String why) {
    if (over) {
      return;
    }
    over = true;
    for (int i = 0; i < puts.size(); i++) {
      var delete = new Request.Delete(name(script().writes().get(i)), Request.UNCONDITIONAL);
      puts.get(i).thenRun(() -> send(delete));
    }
    Futures.all(puts)
        .thenRun(
            () ->
                answer(
                    puts.stream().anyMatch(put -> put.join().status() == Reply.Status.FAILED)
                        ? new Message.Failed(
                            order.ticket(), Fault.SERVER, 0, serverProblem("it does not answer"))
                        : new Message.Failed(order.ticket(), fault, peer, why)));
  }

  private void answer(Message last) {
    if (buffers != null) {
      buffers.release();
    }
    Futures.all(pending).whenComplete((ignored, failure) -> finished.complete(null));
    proxy.send(Frames.encode(last));
  }

  /** Goes on with the outcome of {@code step}, unless the task is over by then. Never fails. */
  private <T> CompletableFuture<?> after(CompletableFuture<T> step, Consumer<T> next) {
    pending.add(step);
    return step.handle(
        (value, failure) -> {
          if (failure != null) {
            giveUp(Fault.AGENT, Futures.describe(failure));
          } else {
            guard(() -> next.accept(value));
          }
          return null;
        });
  }

  private void guard(Runnable step) {
    try {
      if (!over) {
        step.run();
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      giveUp(Fault.AGENT, Futures.describe(e));
    }
  }

  private CompletableFuture<Reply> send(Request request) {
    return shop.server().send(order.life(), request);
  }

  private String name(int fragment) {
    return Item.name(roster.cluster(), order.key(), order.stamp(), fragment);
  }

  private @Nullable Address addressOf(int role) {
    Integer member = order.members().get(role);
    return member == null ? null : roster.agents().get(member);
  }

  private String serverProblem(String otherwise) {
    return "its server: " + shop.server().problem().orElse(otherwise);
  }

  private Script script() {
    return requireNonNull(script);
  }

  private Buffers buffers() {
    return requireNonNull(buffers);
  }
}
