package org.erscache.transition;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.erscache.codec.Combination;
import org.erscache.codec.Matrix;
import org.jspecify.annotations.Nullable;

/**
 * Turns part of a draft into a plan, by giving each value a place. A result is computed straight
 * into its destination, and anything else borrows scratch memory until its last use.
 */
final class Linker {
  private static final Matrix COPY = Matrix.of(1, 1, (row, column) -> 1);

  private final IntFunction<@Nullable Place> given;
  private final Map<Integer, Place> places = new HashMap<>();
  private final Map<Matrix, Matrix> matrices = new HashMap<>();
  private final Deque<Place> freeScratch = new ArrayDeque<>();
  private final List<Plan.Step> steps = new ArrayList<>();
  private int scratch;

  private Linker(IntFunction<@Nullable Place> given) {
    this.given = given;
  }

  /** The whole draft as one plan, for a single machine that holds every fragment. */
  static Plan link(Draft draft) {
    Goal goal = draft.goal;
    Map<Place, Integer> results = new LinkedHashMap<>();
    draft.stored().forEach((block, value) -> results.put(Place.target(goal.target, block), value));
    return link(draft, v -> draft.isSource(v) ? Place.source(goal.source, v) : null, results);
  }

  /**
   * The plan that fills the places in {@code results} with their values.
   *
   * @param given where a value is to begin with, or null if it must be computed
   */
  static Plan link(Draft draft, IntFunction<@Nullable Place> given, Map<Place, Integer> results) {
    Linker linker = new Linker(given);
    linker.compute(draft.needed(results.values(), value -> given.apply(value) != null), results);
    results.forEach(
        (place, value) -> {
          if (!place.equals(linker.place(value))) {
            linker.steps.add(new Plan.Step(COPY, List.of(linker.place(value), place)));
          }
        });
    return new Plan(linker.steps, linker.scratch);
  }

  private void compute(List<Draft.Batch> batches, Map<Place, Integer> results) {
    Map<Integer, Place> destinations = new HashMap<>();
    results.forEach((place, value) -> destinations.putIfAbsent(value, place));
    List<int[]> inputs = batches.stream().map(Draft.Batch::inputs).toList();
    Map<Integer, Integer> lastUse = new HashMap<>();
    for (int index = 0; index < batches.size(); index++) {
      for (int value : inputs.get(index)) {
        lastUse.put(value, index);
      }
    }
    for (int index = 0; index < batches.size(); index++) {
      emit(batches.get(index), inputs.get(index), destinations);
      for (int value : inputs.get(index)) {
        if (place(value).area() == Place.Area.SCRATCH && lastUse.remove(value, index)) {
          freeScratch.push(place(value));
        }
      }
    }
  }

  private void emit(Draft.Batch batch, int[] inputs, Map<Integer, Place> destinations) {
    List<Place> operands = new ArrayList<>();
    for (int value : inputs) {
      operands.add(place(value));
    }
    for (int value : batch.formulas().keySet()) {
      Place destination = destinations.get(value);
      Place place = destination != null ? destination : borrowScratch();
      places.put(value, place);
      operands.add(place);
    }
    List<Combination> rows = List.copyOf(batch.formulas().values());
    Matrix matrix =
        Matrix.of(
            rows.size(),
            inputs.length,
            (row, column) -> rows.get(row).coefficientOf(inputs[column]));
    // Steps with equal matrices share one, and with it the kernel's tables.
    steps.add(new Plan.Step(matrices.computeIfAbsent(matrix, first -> first), operands));
  }

  private Place borrowScratch() {
    return freeScratch.isEmpty() ? Place.scratch(scratch++) : freeScratch.pop();
  }

  private Place place(int value) {
    Place place = places.containsKey(value) ? places.get(value) : given.apply(value);
    if (place == null) {
      throw new IllegalStateException("value " + value + " is neither at hand nor computed");
    }
    return place;
  }
}
