package org.erscache.proxy.peer;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.micrometer.core.instrument.Counter;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.loop.Throttle;
import org.erscache.proxy.mesh.Lines;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.shared.Owners;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one loop's lines, one to each proxy on the roster. An errand never waits here for a line:
 * it is turned away, so that its lane can still take it to another owner.
 */
final class LineCourier implements Courier {
  private static final Logger log = LoggerFactory.getLogger(LineCourier.class);
  private static final Duration TICK = Duration.ofMillis(100);
  private static final Duration REDIAL = Duration.ofMillis(50);

  /** A proxy that has just left or died refuses connections for a moment, which is no news. */
  private static final Duration WORTH_A_WARNING = Duration.ofSeconds(6);

  private static final class Contact {
    final Throttle complaints = new Throttle();
    @Nullable Outbound outbound;
    boolean dialing;
    long failedAt;
    long upAt;
    String problem = "connecting";
  }

  private final NettyLoop loop;
  private final Lines lines;
  private final Owners owners;
  private final Counter forwarded;
  private final Map<Address, Contact> contacts = new HashMap<>();
  private boolean closed;

  LineCourier(NettyLoop loop, Lines lines, Owners owners, Counter forwarded) {
    this.loop = loop;
    this.lines = lines;
    this.owners = owners;
    this.forwarded = forwarded;
    loop.repeat(TICK, this::tick);
  }

  @Override
  public CompletableFuture<Answer> send(Address to, Errand errand) {
    Contact contact = contacts.computeIfAbsent(to, ignored -> newContact());
    Outbound outbound = connected(to, contact);
    if (outbound == null) {
      return completedFuture(new Answer.TurnedAway(complaint(to, contact)));
    }
    forwarded.increment();
    return outbound.send(errand);
  }

  /** Safe on any thread. */
  void close() {
    loop.execute(
        () -> {
          closed = true;
          List.copyOf(contacts.values()).stream()
              .map(contact -> contact.outbound)
              .filter(Objects::nonNull)
              .forEach(outbound -> outbound.close("this proxy is stopping"));
        });
  }

  /** Hanging up tells a proxy that has left that it has nothing more to answer. */
  private boolean tick() {
    Set<Address> peers = owners.peers();
    peers.forEach(peer -> connected(peer, contacts.computeIfAbsent(peer, ignored -> newContact())));
    for (Address address : List.copyOf(contacts.keySet())) {
      Contact contact = requireNonNull(contacts.get(address));
      Outbound outbound = contact.outbound;
      if (!peers.contains(address) && !contact.dialing && (outbound == null || outbound.idle())) {
        contacts.remove(address);
        owners.dialed(address, null);
        if (outbound != null) {
          outbound.close("it has left");
        }
      } else if (outbound != null && outbound.isOpen()) {
        contact.upAt = loop.nanos();
      }
    }
    return !closed;
  }

  /** The contact's open line, or else null, and then one is being dialed. */
  private @Nullable Outbound connected(Address address, Contact contact) {
    if (contact.outbound != null && contact.outbound.isOpen()) {
      return contact.outbound;
    }
    if (!closed && !contact.dialing && loop.passed(REDIAL, contact.failedAt)) {
      contact.dialing = true;
      lines
          .dial(loop.events(), address, line -> contact.outbound = new Outbound(line, address))
          .whenComplete(
              (line, failure) -> {
                contact.dialing = false;
                if (failure != null) {
                  failed(address, contact, Futures.describe(failure));
                } else if (closed) {
                  line.close("this proxy is stopping");
                } else {
                  owners.dialed(address, null);
                }
              });
    }
    return null;
  }

  private void failed(Address address, Contact contact, String why) {
    contact.failedAt = loop.nanos();
    contact.problem = why;
    owners.dialed(address, complaint(address, contact));
    if (loop.passed(WORTH_A_WARNING, contact.upAt) && contact.complaints.allows(loop)) {
      log.warn("{}", complaint(address, contact));
    }
  }

  private static String complaint(Address address, Contact contact) {
    return "cannot reach proxy " + address + ": " + contact.problem;
  }

  private Contact newContact() {
    var contact = new Contact();
    contact.upAt = loop.nanos();
    contact.failedAt = loop.nanos() - REDIAL.toNanos();
    return contact;
  }
}
