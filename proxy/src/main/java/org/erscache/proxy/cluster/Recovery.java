package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Throttle;
import org.erscache.proxy.net.Address;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A proxy's search for the state to start from. Used on the control loop. */
final class Recovery {
  private static final Logger log = LoggerFactory.getLogger(Recovery.class);
  private static final Duration RETRY = Duration.ofMillis(250);
  private static final Duration LEASE_RUNS_OUT =
      Duration.ofMillis(Outpost.LEASE_SECONDS * 1000L + 800);

  /** A proxy that has not heard of a loss in ZooKeeper renews it until its own lease there ends. */
  private static final Duration SHARED_LEASE_RUNS_OUT = LEASE_RUNS_OUT.plusSeconds(5);

  private static final String ID_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789";
  private static final int ID_LENGTH = 8;

  private record Answer(Address address, Reply lease, Reply state) {}

  private final Cluster cluster;
  private final Wishes wishes;
  private final String holder;
  private final RandomGenerator random;
  private final Throttle complaints = new Throttle();
  private final CompletableFuture<Census.Resume> outcome = new CompletableFuture<>();
  private final Map<Address, Set<Long>> foreignTokens = new HashMap<>();
  private Optional<ClusterState> own = Optional.empty();
  private OptionalLong foreignLeaseSince = OptionalLong.empty();
  private long lookedAt;

  Recovery(Cluster cluster, Wishes wishes, String holder, RandomGenerator random) {
    this.cluster = cluster;
    this.wishes = wishes;
    this.holder = holder;
    this.random = random;
  }

  /**
   * Waits until a state is safe to use. Fails if another proxy has the servers. Cancelling the
   * result ends the search.
   */
  CompletableFuture<Census.Resume> run(byte[] saved) {
    own = StateFormat.decode(saved);
    if (own.isEmpty() && saved.length > 0) {
      log.warn("the state folder is damaged; looking for the state on the servers");
    } else if (own.filter(state -> !wishes.sharesServer(state)).isPresent()) {
      log.warn("the state folder belongs to other servers; looking for the state on these");
      own = Optional.empty();
    }
    ask(new Census(wishes, own, Map.of()).electorate());
    return outcome;
  }

  private void ask(Set<Address> addresses) {
    if (outcome.isCancelled()) {
      return;
    }
    cluster
        .links()
        .tried(addresses)
        .thenCompose(ignored -> Futures.each(addresses, this::askOne))
        .thenAccept(answers -> weigh(addresses, answers))
        .exceptionally(
            failure -> {
              outcome.completeExceptionally(failure);
              return null;
            });
  }

  private CompletableFuture<Answer> askOne(Address address) {
    Link link = cluster.links().to(address);
    return link.send(link.life(), Request.Get.bytes(Outpost.LEASE))
        .thenCombine(
            link.send(link.life(), Request.Get.bytes(Outpost.STATE)),
            (lease, state) -> new Answer(address, lease, state));
  }

  private void weigh(Set<Address> asked, List<Answer> answers) {
    var copies = new LinkedHashMap<Address, Optional<ClusterState>>();
    answers.stream()
        .filter(answer -> answer.lease().answered() && answer.state().answered())
        .forEach(answer -> copies.put(answer.address(), StateCopy.stateIn(answer.state())));
    var census = new Census(wishes, own, copies);
    Set<Address> electorate = census.electorate();
    if (!asked.containsAll(electorate)) {
      electorate.addAll(asked);
      ask(electorate);
      return;
    }
    Census.Verdict verdict =
        leaseObstacle(answers, census).orElseGet(() -> census.verdict(() -> found(census)));
    if (verdict instanceof Census.Wait wait) {
      cluster.waitingFor(wait.reason() + firstProblem(asked));
      if (complaints.allows(cluster.loop())) {
        log.warn("{}", cluster.waitingFor());
      }
      if (!cluster.stopped().isDone()) {
        cluster.loop().schedule(RETRY, () -> ask(asked));
      }
    } else if (verdict instanceof Census.Resume resume) {
      outcome.complete(new Census.Resume(relocated(resume.state()), resume.leases()));
    } else {
      ClusterState state = found(census);
      log.info("starting the new cluster {}", state.id());
      outcome.complete(new Census.Resume(state, state.writeQuorum()));
    }
  }

  private Optional<Census.Verdict> leaseObstacle(List<Answer> answers, Census census) {
    // A move to ZooKeeper takes the lease before anybody serves, and any newcomer may finish it.
    String ours =
        census
            .latestCopy()
            .filter(state -> holder.equals(Beacons.NEWCOMER) && (!state.shared() || state.clean()))
            .map(Beacons::holder)
            .orElse(holder);
    Optional<Answer> taken =
        answers.stream().filter(answer -> Outpost.foreign(answer.lease(), ours)).findFirst();
    // After a pause of this proxy, the lease may be another than the one that it saw before.
    if (taken.isEmpty() || cluster.loop().passed(LEASE_RUNS_OUT, lookedAt)) {
      foreignLeaseSince = OptionalLong.empty();
      foreignTokens.clear();
    }
    lookedAt = cluster.loop().nanos();
    if (taken.isEmpty()) {
      return Optional.empty();
    }
    // A dead proxy's last renewal may arrive late, but no further one follows it.
    Set<Long> tokens =
        foreignTokens.computeIfAbsent(taken.get().address(), ignored -> new HashSet<>());
    tokens.add(taken.get().lease().token());
    int spans = tokens.size() > 2 ? 1 : 2;
    boolean kin = Beacons.isShared(holder) && Beacons.isShared(taken.get().lease().text());
    Duration patience = (kin ? SHARED_LEASE_RUNS_OUT : LEASE_RUNS_OUT).multipliedBy(spans);
    if (foreignLeaseSince.isEmpty()) {
      foreignLeaseSince = OptionalLong.of(cluster.loop().nanos());
    } else if (cluster.loop().passed(patience, foreignLeaseSince.getAsLong())) {
      throw new Refusal(
          Refusal.Kind.CONFLICT,
          "another proxy holds the lease on server %s; stop it first, or give both the same --zookeeper"
              .formatted(taken.get().address()));
    }
    return Optional.of(new Census.Wait("waiting for another proxy's lease to run out"));
  }

  private String firstProblem(Set<Address> addresses) {
    return addresses.stream()
        .flatMap(
            address ->
                cluster
                    .links()
                    .to(address)
                    .problem()
                    .map(why -> " (" + address + ": " + why + ")")
                    .stream())
        .findFirst()
        .orElse("");
  }

  /** The state with the addresses that the wishes have changed, under its own number. */
  private ClusterState relocated(ClusterState state) {
    var draft = new Draft(state, 0, 0);
    draft.members.replaceAll(
        member -> {
          ServerSpec spec = member.spec();
          Address address = wishes.addressOf(member, state.applied());
          return member.as(
              new ServerSpec(spec.name(), address, spec.weight(), spec.agent()), member.leaving());
        });
    return draft.build(state.number());
  }

  private ClusterState found(Census census) {
    return wishes.found(
        newId(random), census.highestTerm(), cluster.links()::life, cluster.loop().millis());
  }

  static String newId(RandomGenerator random) {
    var id = new StringBuilder();
    random.ints(ID_LENGTH, 0, ID_LETTERS.length()).forEach(i -> id.append(ID_LETTERS.charAt(i)));
    return id.toString();
  }
}
