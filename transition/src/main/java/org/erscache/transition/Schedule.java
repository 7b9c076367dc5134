package org.erscache.transition;

import java.util.List;

/**
 * One segment's work shared among the sites. In each round every site runs a plan, and then sends
 * the parcels that it filled.
 *
 * @param routes the parcels, by number
 * @param plans by round, then by site
 */
record Schedule(List<Route> routes, List<List<Plan>> plans) {
  /** A parcel of {@code blocks} blocks that leaves at the end of a round. */
  record Route(int round, int from, int to, int blocks) {
    boolean leaves(int site, int now) {
      return from == site && round == now;
    }

    boolean hasReached(int site, int now) {
      return to == site && round < now;
    }
  }

  int rounds() {
    return plans.size();
  }

  Plan plan(int site, int round) {
    return plans.get(round).get(site);
  }

  /** The route of the parcel that holds a place. */
  Route route(Place place) {
    Route route = routes.get(place.buffer());
    if (place.block() >= route.blocks) {
      throw new IllegalStateException(place + " lies beyond the end of its parcel");
    }
    return route;
  }

  int blocksMoved() {
    return routes.stream().mapToInt(Route::blocks).sum();
  }

  int weight() {
    return 64 + plans.stream().flatMap(List::stream).mapToInt(plan -> 1 + plan.weight()).sum();
  }
}
