package org.erscache.proxy.agent;

import io.netty.buffer.ByteBuf;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.mesh.Line;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A proxy's line to one agent, and its opinion of it.
 *
 * <p>An agent gets no work while its line is down. One that is there but fails rests, for twice as
 * long each time until it succeeds. Either way only the values in flight wait for a timeout.
 */
final class Contact implements Line.Receiver {
  private static final Logger log = LoggerFactory.getLogger(Contact.class);
  private static final Duration FIRST_REST = Duration.ofSeconds(4);
  private static final int DOUBLINGS_FOR_DELAY = 4;
  private static final int MAX_DOUBLINGS = 6;

  final Address address;
  final CompletableFuture<Void> tried = new CompletableFuture<>();

  private final Loop loop;
  private final Conduit.Dialer dialer;
  private final Map<Long, Mission> missions = new LinkedHashMap<>();
  private Message.Roster roster;
  private @Nullable Conduit conduit;
  private boolean dialing;
  private boolean closed;
  private int strikes;
  private volatile @Nullable String down = "it is not connected yet";
  private volatile @Nullable String resting;

  Contact(Loop loop, Conduit.Dialer dialer, Address address, Message.Roster roster) {
    this.loop = loop;
    this.dialer = dialer;
    this.address = address;
    this.roster = roster;
  }

  /** Safe on any thread. */
  Optional<String> problem() {
    return Optional.ofNullable(down).or(() -> Optional.ofNullable(resting));
  }

  void announce(Message.Roster next) {
    if (!next.equals(roster)) {
      roster = next;
      send(next);
    }
  }

  /** Dials, unless there is a line or an attempt at one. */
  void connect() {
    if (conduit != null || dialing || closed) {
      return;
    }
    dialing = true;
    Futures.start(() -> dialer.dial(address, this))
        .whenComplete(
            (opened, failure) -> {
              dialing = false;
              if (failure != null) {
                lose(Futures.describe(failure));
              } else if (closed) {
                opened.close("the proxy has no more use for it");
              } else {
                log.info("the agent at {} is connected", address);
                conduit = opened;
                down = null;
                send(roster);
              }
              tried.complete(null);
            });
  }

  /** Sends an order. {@code mission} hears its last answer, or that the line was lost. */
  void order(Message.Order order, Mission mission) {
    if (conduit == null) {
      mission.lost(this);
    } else {
      missions.put(order.ticket(), mission);
      send(order);
    }
  }

  void send(Message message) {
    if (conduit != null) {
      conduit.send(Frames.encode(message));
    }
  }

  void praise() {
    strikes = resting == null ? 0 : strikes;
  }

  void blame(String why) {
    if (resting == null && !closed) {
      Duration rest = FIRST_REST.multipliedBy(1L << Math.min(strikes++, MAX_DOUBLINGS));
      log.warn("the agent at {} gets no work for {} s: {}", address, rest.toSeconds(), why);
      resting = why;
      loop.schedule(rest, () -> resting = null);
    }
  }

  /** Trying a slow agent again costs a whole timeout, so it starts with a longer rest. */
  void blameForDelay(String why) {
    strikes = Math.max(strikes, DOUBLINGS_FOR_DELAY);
    blame(why);
  }

  void hangUp(String why) {
    if (conduit != null) {
      conduit.close(why);
    }
  }

  void close() {
    closed = true;
    hangUp("the proxy has no more use for it");
    tried.complete(null);
  }

  @Override
  public void frame(ByteBuf frame) {
    Message message = Frames.decode(frame);
    if (message instanceof Message.Ready ready) {
      mission(ready.ticket()).ready(this);
    } else if (message instanceof Message.Done done) {
      mission(done.ticket()).done(this, done.checksums());
      missions.remove(done.ticket());
    } else if (message instanceof Message.Failed failed) {
      mission(failed.ticket()).failed(this, failed);
      missions.remove(failed.ticket());
    } else {
      throw new IllegalArgumentException("it sent what no agent sends to a proxy");
    }
  }

  private Mission mission(long ticket) {
    Mission mission = missions.get(ticket);
    if (mission == null) {
      throw new IllegalArgumentException("it answered an order that it does not have");
    }
    return mission;
  }

  @Override
  public void ended(String why) {
    conduit = null;
    lose(why);
    var open = List.copyOf(missions.values());
    missions.clear();
    open.forEach(mission -> mission.lost(this));
  }

  private void lose(String why) {
    if (!closed && (down == null || !tried.isDone())) {
      log.warn("the agent at {} is unavailable, so the proxy does its work: {}", address, why);
    }
    down = why;
  }
}
