package org.erscache.transition;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Shares a draft among its sites. A value goes once to each other site that uses it, as soon as it
 * is ready, in one parcel with everything else that goes the same way in that round.
 *
 * <p>A site keeps only its fragments and parcels from one round to the next, and computes again
 * anything else that it needs twice. It writes its target fragments in the last round.
 */
final class Scheduler {
  private record Trip(int round, int from, int to) {}

  private static final Comparator<Trip> ORDER =
      Comparator.comparing(Trip::round).thenComparing(Trip::from).thenComparing(Trip::to);

  private final Draft draft;
  private final Goal goal;
  private final int[] readyIn;
  private final Map<Trip, SortedSet<Integer>> cargo = new TreeMap<>(ORDER);

  private Scheduler(Draft draft) {
    this.draft = draft;
    goal = draft.goal;
    readyIn = new int[draft.values()];
  }

  static Schedule schedule(Draft draft) {
    return new Scheduler(draft).schedule();
  }

  private Schedule schedule() {
    for (Draft.Batch batch : draft.needed(draft.stored().values(), draft::isSource)) {
      int round = 0;
      for (int input : batch.inputs()) {
        round = Math.max(round, bring(input, batch.site()));
      }
      for (int value : batch.formulas().keySet()) {
        readyIn[value] = round;
      }
    }
    draft.stored().forEach((block, value) -> bring(value, goal.destination(block)));

    List<Schedule.Route> routes = new ArrayList<>();
    cargo.forEach(
        (trip, values) ->
            routes.add(new Schedule.Route(trip.round, trip.from, trip.to, values.size())));
    int rounds = routes.isEmpty() ? 1 : routes.get(routes.size() - 1).round() + 2;
    List<List<Plan>> plans = new ArrayList<>();
    for (int round = 0; round < rounds; round++) {
      List<Plan> bySite = new ArrayList<>();
      for (int site = 0; site < goal.sites(); site++) {
        bySite.add(link(routes, site, round, round == rounds - 1));
      }
      plans.add(List.copyOf(bySite));
    }
    return new Schedule(List.copyOf(routes), List.copyOf(plans));
  }

  /** Has a value sent to a site if it is elsewhere, and returns the round in which it is there. */
  private int bring(int value, int site) {
    if (draft.site(value) == site) {
      return readyIn[value];
    }
    Trip trip = new Trip(readyIn[value], draft.site(value), site);
    cargo.computeIfAbsent(trip, unused -> new TreeSet<>()).add(value);
    return trip.round + 1;
  }

  private Plan link(List<Schedule.Route> routes, int site, int round, boolean last) {
    Map<Integer, Place> received = new HashMap<>();
    Map<Place, Integer> results = new LinkedHashMap<>();
    int parcel = 0;
    for (SortedSet<Integer> values : cargo.values()) {
      int slot = 0;
      if (routes.get(parcel).hasReached(site, round)) {
        for (int value : values) {
          received.put(value, Place.parcel(parcel, slot++));
        }
      } else if (routes.get(parcel).leaves(site, round)) {
        for (int value : values) {
          results.put(Place.parcel(parcel, slot++), value);
        }
      }
      parcel++;
    }
    if (last) {
      draft.stored().entrySet().stream()
          .filter(entry -> goal.destination(entry.getKey()) == site)
          .forEach(
              entry -> results.put(Place.target(goal.target, entry.getKey()), entry.getValue()));
    }
    return results.isEmpty()
        ? new Plan(List.of(), 0)
        : Linker.link(draft, value -> atHand(value, site, received), results);
  }

  private @Nullable Place atHand(int value, int site, Map<Integer, Place> received) {
    boolean own = draft.isSource(value) && draft.site(value) == site;
    return own ? Place.source(goal.source, value) : received.get(value);
  }
}
