package org.erscache.proxy.cluster;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Refusal;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.control.ZoneLayout;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * The desired configuration: the servers and policies from the flags and the config file. The state
 * keeps the one last applied, so that only a change to it overrides what was done through the admin
 * API.
 *
 * @param policies the one for the empty prefix is absent where no scheme was named
 * @param warmFrom the old pool, if one is named
 */
public record Wishes(
    List<ServerSpec> servers,
    List<Policy> policies,
    @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable WarmSource warmFrom) {
  public Wishes {
    servers = List.copyOf(servers);
    policies = List.copyOf(policies);
  }

  /** A configuration without a warm-up. */
  public Wishes(List<ServerSpec> servers, List<Policy> policies) {
    this(servers, policies, null);
  }

  public Wishes withWarmFrom(@Nullable WarmSource source) {
    return new Wishes(servers, policies, source);
  }

  /** Checks the configuration, and gives it a form that does not depend on order or spelling. */
  public static Wishes of(List<ServerSpec> servers, @Nullable String scheme, List<Policy> others) {
    if (servers.isEmpty()) {
      throw new Refusal(Refusal.Kind.INVALID, "there are no servers; name some with --servers");
    }
    var seen = new HashSet<Object>();
    for (ServerSpec server : servers) {
      if (!seen.add(server.name()) || !seen.add(server.address())) {
        throw new Refusal(
            Refusal.Kind.INVALID, "server " + server.name() + " is listed twice; list it once");
      }
    }
    new ZoneLayout(servers)
        .problem()
        .ifPresent(
            why -> {
              throw new Refusal(Refusal.Kind.INVALID, why);
            });
    var policies = new TreeMap<String, Policy>();
    Stream.concat(others.stream(), Stream.ofNullable(scheme).map(name -> new Policy("", name)))
        .map(policy -> new Policy(policy.prefix(), Policies.parse(policy.scheme()).name()))
        .forEach(policy -> policies.put(policy.prefix(), policy));
    return new Wishes(
        servers.stream().sorted(Comparator.comparing(ServerSpec::name)).toList(),
        List.copyOf(policies.values()));
  }

  /**
   * Where a member is to be reached: its address in this configuration if that is newer than the
   * state.
   */
  Address addressOf(Member member, Wishes applied) {
    return servers.stream()
        .filter(server -> server.name().equals(member.name()) && !applied.servers.contains(server))
        .map(ServerSpec::address)
        .findFirst()
        .orElse(member.address());
  }

  /**
   * Makes the changes by which this configuration differs from the one last applied.
   *
   * @param incarnations the incarnation id seen at an address, or {@link Link#DOWN}
   */
  public void apply(Draft draft, ToLongFunction<Address> incarnations) {
    Wishes before = draft.applied;
    boolean hadZones = draft.ranking().zoned();
    for (ServerSpec server : servers) {
      if (!before.servers.contains(server)) {
        Membership.put(draft, server, incarnations.applyAsLong(server.address()));
      }
    }
    for (ServerSpec gone : before.servers) {
      if (servers.stream().noneMatch(server -> server.name().equals(gone.name()))) {
        Membership.markLeaving(draft, gone.name());
      }
    }
    Membership.rebalanceIfRankingChanged(draft, "follow the configured servers");
    for (Policy policy : policies) {
      if (!before.policies.contains(policy)) {
        Policies.put(draft, new Rule(policy.prefix(), policy.scheme(), false));
      }
    }
    for (Policy gone : before.policies) {
      if (policies.stream().noneMatch(policy -> policy.prefix().equals(gone.prefix()))) {
        Policies.drop(draft, gone.prefix());
      }
    }
    if (!hadZones && !namesScheme()) {
      Policies.fitDefaultToZones(draft);
    }
    Policies.requireFit(draft);
    WarmUp.follow(draft, warmFrom);
    draft.applied = this;
  }

  /** Whether {@code state} can be about the same cluster. */
  boolean sharesServer(ClusterState state) {
    return Stream.concat(
            state.applied().servers().stream(), state.members().stream().map(Member::spec))
        .anyMatch(
            known ->
                servers.stream()
                    .anyMatch(
                        server ->
                            server.name().equals(known.name())
                                || server.address().equals(known.address())));
  }

  /**
   * The first state of a new cluster, whose CAS values are later than those of {@code pastTerm}.
   *
   * @param pastWarmUp that of a lost cluster which this one replaces. Keys may have changed since
   *     it ended, so only a later attempt may read the old pool.
   */
  ClusterState firstState(
      String id,
      long pastTerm,
      @Nullable WarmUp pastWarmUp,
      ToLongFunction<Address> incarnations,
      long nowMillis) {
    var blank =
        new ClusterState(
            id,
            0,
            pastTerm,
            true,
            false,
            List.of(),
            0,
            List.of(),
            List.of(),
            List.of(),
            Flushes.NONE,
            List.of(),
            List.of(),
            0,
            this);
    var draft = new Draft(blank, nowMillis, 0);
    servers.forEach(
        server -> Membership.put(draft, server, incarnations.applyAsLong(server.address())));
    policies.forEach(policy -> draft.rules.add(new Rule(policy.prefix(), policy.scheme(), false)));
    if (!namesScheme()) {
      draft.rules.add(new Rule("", new ZoneLayout(servers).bestScheme().name(), false));
    }
    Policies.requireFit(draft);
    Membership.updateRanking(draft);
    if (pastWarmUp != null) {
      draft.upgradeFormat();
      draft.warmUp = pastWarmUp.ended("the cluster's state was lost");
    }
    WarmUp.follow(draft, warmFrom);
    draft.raiseTerm();
    return draft.build(draft.number);
  }

  private boolean namesScheme() {
    return policies.stream().anyMatch(policy -> policy.prefix().isEmpty());
  }
}
