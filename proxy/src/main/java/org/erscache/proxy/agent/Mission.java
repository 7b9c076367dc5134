package org.erscache.proxy.agent;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.agent.Message.Fault;
import org.erscache.proxy.store.Agents.Outcome;
import org.erscache.proxy.store.Errand;

/**
 * The proxy's side of one errand. It ends when every agent has given its last answer or is lost.
 */
final class Mission {
  /** How long an errand may take. */
  static final Duration LIMIT = Duration.ofSeconds(20);

  final CompletableFuture<Outcome> outcome = new CompletableFuture<>();
  final long startedAt;

  private final long ticket;
  private final Errand errand;
  private final Map<Integer, Contact> byMember;
  private final Map<Contact, Errand.Role> unanswered = new LinkedHashMap<>();
  private final Set<Contact> ready = new HashSet<>();
  private final Map<Integer, Integer> checksums = new HashMap<>();
  private boolean going;
  private boolean failed;
  private boolean settled = true;

  Mission(long ticket, Errand errand, Map<Integer, Contact> byMember, long now) {
    this.ticket = ticket;
    this.errand = errand;
    this.byMember = byMember;
    this.startedAt = now;
  }

  void start() {
    var members = new TreeMap<Integer, Integer>();
    errand.roles().forEach((number, role) -> members.put(number, role.server().id()));
    for (var entry : errand.roles().entrySet()) {
      Errand.Role role = entry.getValue();
      Contact contact = requireNonNull(byMember.get(role.server().id()));
      if (!failed) {
        unanswered.put(contact, role);
        contact.order(order(entry.getKey(), role, members), this);
      }
    }
  }

  private Message.Order order(int number, Errand.Role role, Map<Integer, Integer> members) {
    return new Message.Order(
        ticket,
        role.server().life(),
        errand.key(),
        errand.recipe(),
        errand.segment(),
        errand.fingerprint(),
        number,
        members,
        role.reads().stream()
            .mapToObj(errand.old()::get)
            .map(old -> new Message.Source(old.stamp(), old.serial(), old.checksum()))
            .toList(),
        errand.stamp(),
        errand.ttl());
  }

  void ready(Contact contact) {
    if (ready.add(contact) && ready.size() == errand.roles().size() && !failed) {
      going = true;
      tellTheUnanswered(new Message.Go(ticket));
    }
  }

  void done(Contact contact, List<Integer> sums) {
    int[] writes = requireNonNull(unanswered.get(contact)).writes().stream().toArray();
    if (!going || sums.size() != writes.length) {
      throw new IllegalArgumentException("it reported work that it was not given");
    }
    for (int i = 0; i < writes.length; i++) {
      checksums.put(writes[i], sums.get(i));
    }
    unanswered.remove(contact);
    endIfAnswered();
  }

  void failed(Contact contact, Message.Failed answer) {
    Contact peer = byMember.get(answer.peer());
    if (answer.fault() == Fault.PEER && peer != null) {
      peer.blame("the agent at " + contact.address + " cannot reach it: " + answer.why());
    } else if (answer.fault() != Fault.ERRAND) {
      contact.blame(answer.why());
    }
    fail(contact, answer.fault() != Fault.SERVER);
  }

  void lost(Contact contact) {
    fail(contact, false);
  }

  /** Hangs up on those that hold the errand up, which also ends their other orders. */
  void expire() {
    String why = "it took more than " + LIMIT.toSeconds() + " s over one segment";
    List<Contact> late =
        unanswered.keySet().stream()
            .filter(contact -> going || failed || !ready.contains(contact))
            .toList();
    late.forEach(contact -> contact.blameForDelay(why));
    late.forEach(contact -> contact.hangUp(why));
  }

  private void fail(Contact contact, boolean quiet) {
    Errand.Role role = unanswered.remove(contact);
    if (role == null) {
      return;
    }
    settled &= quiet || !going || role.writes().isEmpty();
    if (!failed) {
      failed = true;
      tellTheUnanswered(new Message.Cancel(ticket));
    }
    endIfAnswered();
  }

  private void tellTheUnanswered(Message message) {
    List.copyOf(unanswered.keySet()).forEach(contact -> contact.send(message));
  }

  private void endIfAnswered() {
    if (unanswered.isEmpty()) {
      if (!failed) {
        byMember.values().forEach(Contact::praise);
      }
      outcome.complete(failed ? new Outcome.Failed(settled) : new Outcome.Done(checksums));
    }
  }
}
