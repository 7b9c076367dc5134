package org.erscache.proxy.agent;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.security.SecureRandom;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.mesh.Lines;
import org.erscache.proxy.mesh.Trust;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.store.Agents;
import org.erscache.proxy.store.Errand;

/** A cluster's agents, as one proxy directs them. It lives on one loop, since orders are small. */
public final class Crew implements Agents {
  private static final Duration TICK = Duration.ofMillis(500);
  private static final long MAX_BACKLOG_BYTES = 4 << 20;

  private final Loop loop;
  private final Conduit.Dialer dialer;
  private final Set<Mission> missions = new LinkedHashSet<>();
  private volatile Map<Integer, Contact> contacts = Map.of();
  private volatile CompletableFuture<?> tried = Futures.done();
  private long nextTicket;
  private boolean closed;

  /** Agents reached over TCP. */
  public static Crew on(NettyLoop loop, Trust trust, Executor lookups) {
    var lines = new Lines(Frames.dialect(MAX_BACKLOG_BYTES), trust, lookups);
    return new Crew(loop, Conduit.Dialer.of(lines, loop), new SecureRandom().nextLong());
  }

  /** {@code firstTicket} is random, so that those of different proxies do not meet. */
  public Crew(Loop loop, Conduit.Dialer dialer, long firstTicket) {
    this.loop = loop;
    this.dialer = dialer;
    this.nextTicket = firstTicket;
    loop.repeat(TICK, this::tick);
  }

  @Override
  public void follow(View view) {
    onLoop(() -> adopt(view));
  }

  private void adopt(View view) {
    var agents = new TreeMap<Integer, Address>();
    for (Member member : view.state().members()) {
      Address agent = member.spec().agent();
      if (agent != null && !closed) {
        agents.put(member.id(), agent);
      }
    }
    var roster = new Message.Roster(view.state().id(), agents);
    var former = new TreeMap<>(contacts);
    var next = new TreeMap<Integer, Contact>();
    agents.forEach(
        (id, address) -> {
          Contact known = former.get(id);
          boolean same = known != null && known.address.equals(address);
          next.put(id, known != null && same ? known : new Contact(loop, dialer, address, roster));
          if (same) {
            former.remove(id);
          }
        });
    contacts = Collections.unmodifiableMap(next);
    former.values().forEach(Contact::close);
    next.values().forEach(contact -> contact.announce(roster));
    if (next.values().stream().anyMatch(contact -> !contact.tried.isDone())) {
      var all = Futures.all(next.values().stream().map(contact -> contact.tried).toList());
      loop.schedule(Frames.SILENCE, () -> all.complete(null)); // A name lookup has no timeout.
      tried = all;
      next.values().forEach(Contact::connect);
    }
  }

  @Override
  public CompletableFuture<?> tried() {
    return tried;
  }

  @Override
  public Optional<String> problem(Member member) {
    Contact contact = contacts.get(member.id());
    return contact == null ? Optional.of("it is not connected yet") : contact.problem();
  }

  @Override
  public CompletableFuture<Outcome> run(Errand errand) {
    return loop.call(() -> start(errand));
  }

  private CompletableFuture<Outcome> start(Errand errand) {
    var cast = new HashMap<Integer, Contact>();
    for (Errand.Role role : errand.roles().values()) {
      Contact contact = contacts.get(role.server().id());
      if (contact == null || contact.problem().isPresent()) {
        return completedFuture(new Outcome.Failed(true));
      }
      cast.put(role.server().id(), contact);
    }
    var mission = new Mission(nextTicket++, errand, cast, loop.nanos());
    missions.add(mission);
    mission.start();
    return mission.outcome.whenComplete((outcome, failure) -> missions.remove(mission));
  }

  private boolean tick() {
    contacts.values().forEach(Contact::connect);
    List.copyOf(missions).stream()
        .filter(mission -> loop.passed(Mission.LIMIT, mission.startedAt))
        .forEach(Mission::expire);
    return !closed;
  }

  @Override
  public void close() {
    onLoop(
        () -> {
          closed = true;
          contacts.values().forEach(Contact::close);
        });
  }

  private void onLoop(Runnable task) {
    if (loop.isCurrent()) {
      task.run();
    } else {
      loop.execute(task);
    }
  }
}
