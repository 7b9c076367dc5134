package org.erscache.transition;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.erscache.codec.Packing;
import org.erscache.codec.Shape;

/** Sets the goal for each kind of work, picks among the planners' drafts, and caches the result. */
final class Methods {
  /** In operands and blocks, of about 50 bytes each. */
  private static final long CACHED_WEIGHT = 1 << 19;

  private record Loss(Packing packing, BitSet unavailable, BitSet wanted) {}

  private record Move(Packing packing, BitSet nodes) {}

  private record Change(Packing from, Packing to) {}

  private static final Cache<Object, Method> METHODS =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(CACHED_WEIGHT)
          .<Object, Method>weigher((key, method) -> method.weight())
          .build();

  private static final Cache<Method, Schedule> SCHEDULES =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .weakKeys()
          .maximumWeight(CACHED_WEIGHT)
          .<Method, Schedule>weigher((method, schedule) -> schedule.weight())
          .build();

  private Methods() {}

  static Method encoding(Shape shape) {
    return cached(shape.packing(), () -> planEncoding(shape));
  }

  private static Method planEncoding(Shape shape) {
    BitSet verbatim = new BitSet();
    BitSet parity = new BitSet();
    for (int fragment = 0; fragment < shape.packing().fragments(); fragment++) {
      if (!shape.isParity(fragment) && shape.offset(fragment) < 0) {
        throw new IllegalArgumentException(shape + " has been scaled, so it cannot be encoded");
      }
      (shape.isParity(fragment) ? parity : verbatim).set(fragment);
    }
    Goal goal = Goal.restoring(shape.packing(), parity, parity);
    return new Method(
        goal, Linker.link(Restriping.fromData(goal)), verbatim, by(Restriping::fromData));
  }

  static Optional<Method> rebuilding(Packing packing, BitSet unavailable, BitSet wanted) {
    Loss loss = new Loss(packing, unavailable, wanted);
    Method known = METHODS.getIfPresent(loss);
    if (known != null) {
      return Optional.of(known);
    }
    Goal goal = Goal.restoring(packing, unavailable, wanted);
    if (!Rebuilding.isPossible(goal)) {
      return Optional.empty();
    }
    Supplier<Method> planner =
        () -> new Method(goal, Linker.link(Rebuilding.fromItems(goal)), by(Rebuilding::onNodes));
    return Optional.of(cached(loss, planner));
  }

  static Method relocation(Packing packing, BitSet nodes) {
    IntUnaryOperator origin = node -> nodes.get(node) ? -1 : node;
    return cached(
        new Move(packing, nodes),
        () -> by(Goal.reaching(packing, packing, origin), Methods::copying));
  }

  private static Draft copying(Goal goal) {
    Draft draft = new Draft(goal);
    goal.blocksToWrite().forEach(block -> draft.store(block, block));
    return draft;
  }

  static Method keepingData(Shape from, Shape to) {
    return cached(new Change(from.packing(), to.packing()), () -> planKeepingData(from, to));
  }

  private static Method planKeepingData(Shape from, Shape to) {
    int nodes = from.scheme().nodes();
    Goal goal = Goal.reaching(from.packing(), to.packing(), node -> node < nodes ? node : -1);
    int m = to.scheme().m();
    if (from.scheme().widened() == to.scheme().widened() || m > from.scheme().m()) {
      return by(goal, Restriping::fromData);
    }
    // Items are read whole, so how large a piece must be to be worth sparing is found by trial.
    List<Draft> drafts = new ArrayList<>();
    IntStream.of(from.cutFor(), from.cutFor() + 1, m)
        .distinct()
        .forEach(least -> drafts.add(Regrouping.inOnePlace(goal, least)));
    drafts.add(Restriping.fromData(goal));
    Plan cheapest =
        drafts.stream()
            .map(Linker::link)
            .min(Comparator.comparingInt(plan -> blocksRead(goal, plan)))
            .orElseThrow();
    return new Method(goal, cheapest, Methods::scheduleRegrouping);
  }

  private static Schedule scheduleRegrouping(Goal goal) {
    Schedule sparing = Scheduler.schedule(Regrouping.onNodes(goal));
    Schedule afresh = Scheduler.schedule(Restriping.fromData(goal));
    return sparing.blocksMoved() <= afresh.blocksMoved() ? sparing : afresh;
  }

  private static int blocksRead(Goal goal, Plan plan) {
    return plan.buffers(Place.Area.SOURCE).stream().map(f -> goal.source.blocks(f).length).sum();
  }

  static Method scaling(Packing from, Packing to, Strategy strategy, boolean oneMore) {
    int before = from.layout().nodes();
    int after = to.layout().nodes();
    // Where parity has nodes of its own, they follow the data nodes and keep their servers.
    int fixed = strategy == Strategy.NCSCALE ? 0 : to.layout().code().m();
    IntUnaryOperator origin =
        node -> node >= after - fixed ? node + before - after : node < before - fixed ? node : -1;
    Function<Goal, Draft> planner =
        strategy == Strategy.E_MSR && oneMore ? MsrGrowth::draft : Restriping::fromParity;
    return cached(new Change(from, to), () -> by(Goal.reaching(from, to, origin), planner));
  }

  static Schedule schedule(Method method) {
    Schedule schedule = SCHEDULES.getIfPresent(method);
    if (schedule == null) {
      schedule = method.schedule();
      SCHEDULES.put(method, schedule);
    }
    return schedule;
  }

  private static Method by(Goal goal, Function<Goal, Draft> planner) {
    return new Method(goal, Linker.link(planner.apply(goal)), by(planner));
  }

  private static Function<Goal, Schedule> by(Function<Goal, Draft> planner) {
    return goal -> Scheduler.schedule(planner.apply(goal));
  }

  /** Plans outside the cache's locks, so that a slow plan never holds up another thread. */
  private static Method cached(Object key, Supplier<Method> planner) {
    Method method = METHODS.getIfPresent(key);
    if (method == null) {
      method = planner.get();
      METHODS.put(key, method);
    }
    return method;
  }
}
