package org.erscache.transition;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.erscache.codec.Combination;

/**
 * Proves a plan right for every value, by running it on formulas in place of bytes.
 *
 * <p>Each source block starts as its definition in the source layout, and each block to be written
 * must end as its definition in the target layout. It checks plans in the form that is executed, so
 * it trusts neither planners nor linker. A wrong plan throws {@link IllegalStateException}.
 */
final class Verifier {
  private final Goal goal;
  private final Map<Place, Combination> written = new HashMap<>();

  private Verifier(Goal goal) {
    this.goal = goal;
  }

  static Plan verified(Goal goal, Plan plan) {
    Verifier verifier = new Verifier(goal);
    verifier.run(plan, place -> place.area() != Place.Area.PARCEL, Verifier::isLocal);
    verifier.checkTarget();
    return plan;
  }

  /** Also proves that each site uses only its own fragments and parcels that have reached it. */
  static Schedule verified(Goal goal, Schedule schedule) {
    Verifier verifier = new Verifier(goal);
    for (int round = 0; round < schedule.rounds(); round++) {
      for (int site = 0; site < goal.sites(); site++) {
        verifier.runAt(schedule, site, round);
      }
    }
    verifier.checkTarget();
    return schedule;
  }

  private static boolean isLocal(Place place) {
    return place.area() == Place.Area.TARGET || place.area() == Place.Area.SCRATCH;
  }

  private void runAt(Schedule schedule, int site, int round) {
    Predicate<Place> writable =
        place ->
            switch (place.area()) {
              case SOURCE -> false;
              case SCRATCH -> true;
              case TARGET -> goal.destination(place.block()) == site;
              case PARCEL -> schedule.route(place).leaves(site, round);
            };
    Predicate<Place> readable =
        place ->
            switch (place.area()) {
              case SOURCE -> goal.source.layout().node(place.block()) == site;
              case PARCEL -> schedule.route(place).hasReached(site, round);
              case SCRATCH, TARGET -> false;
            };
    run(schedule.plan(site, round), readable.or(writable), writable);
  }

  private void run(Plan plan, Predicate<Place> readable, Predicate<Place> writable) {
    Map<Place, Combination> scratch = new HashMap<>();
    for (Plan.Step step : plan.steps()) {
      List<Combination> inputs = new ArrayList<>();
      for (Place input : step.inputs()) {
        require(readable.test(input), "reads out of reach at", input);
        inputs.add(read(input, input.area() == Place.Area.SCRATCH ? scratch : written));
      }
      for (int row = 0; row < step.matrix().rows(); row++) {
        Combination.Sum sum = Combination.sum();
        for (int column = 0; column < inputs.size(); column++) {
          sum.add(step.matrix().get(row, column), inputs.get(column));
        }
        Place output = step.outputs().get(row);
        require(writable.test(output), "writes out of reach at", output);
        if (output.area() == Place.Area.SCRATCH) {
          require(output.block() < plan.scratch(), "has no room for", output);
          require(!step.inputs().contains(output), "overwrites its own input at", output);
          scratch.put(output, sum.total());
        } else {
          write(output, sum.total());
        }
      }
    }
  }

  private Combination read(Place place, Map<Place, Combination> memory) {
    if (place.area() == Place.Area.SOURCE) {
      require(place.equals(Place.source(goal.source, place.block())), "misaddresses", place);
      require(goal.canRead(place.block()), "reads the unavailable", place);
      return goal.source.layout().definitions().get(place.block());
    }
    Combination content = memory.get(place);
    if (content == null) {
      throw rejection("reads the unwritten", place);
    }
    return content;
  }

  private void write(Place place, Combination content) {
    if (place.area() == Place.Area.TARGET) {
      require(place.equals(Place.target(goal.target, place.block())), "misaddresses", place);
      require(goal.mustWrite(place.block()), "writes the kept", place);
    }
    // A target block may be cut short, which is harmless only for its final content.
    require(written.put(place, content) == null, "writes twice to", place);
  }

  private void checkTarget() {
    List<Combination> definitions = goal.target.layout().definitions();
    for (int block : goal.blocksToWrite().toArray()) {
      Place place = Place.target(goal.target, block);
      require(definitions.get(block).equals(written.get(place)), "gives a wrong result at", place);
    }
  }

  private void require(boolean holds, String fault, Place place) {
    if (!holds) {
      throw rejection(fault, place);
    }
  }

  private IllegalStateException rejection(String fault, Place place) {
    return new IllegalStateException(
        "the plan from " + goal.source + " to " + goal.target + " " + fault + " " + place);
  }
}
