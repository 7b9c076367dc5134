package org.erscache.transition;

import java.util.BitSet;
import java.util.function.Function;

/** A goal with its verified plan for one machine, and the means to plan it for the nodes. */
final class Method {
  final Goal goal;
  final Plan plan;
  private final int[] reads;
  private final Function<Goal, Schedule> scheduler;

  Method(Goal goal, Plan plan, BitSet reads, Function<Goal, Schedule> scheduler) {
    this.goal = goal;
    this.plan = Verifier.verified(goal, plan);
    this.reads = reads.stream().toArray();
    this.scheduler = scheduler;
  }

  Method(Goal goal, Plan plan, Function<Goal, Schedule> scheduler) {
    this(goal, plan, plan.buffers(Place.Area.SOURCE), scheduler);
  }

  /** Adds the fragments read to a set in which this segment's fragments start at {@code first}. */
  void markReads(BitSet fragments, int first) {
    for (int fragment : reads) {
      fragments.set(first + fragment);
    }
  }

  /** Plans and verifies the nodes' programs, afresh on each call. */
  Schedule schedule() {
    return Verifier.verified(goal, scheduler.apply(goal));
  }

  int weight() {
    return 64 + plan.weight() + goal.source.layout().blocks() + goal.target.layout().blocks();
  }
}
