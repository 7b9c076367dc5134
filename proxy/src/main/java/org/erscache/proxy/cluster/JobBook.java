package org.erscache.proxy.cluster;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.erscache.proxy.cluster.Member.Condition;
import org.erscache.proxy.control.JobReport.State;
import org.erscache.proxy.control.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * The job lifecycle: how jobs start, are controlled and complete in the cluster state, and what
 * their completion proves.
 */
public final class JobBook {
  static final int MAX_ACTIVE = 64;
  private static final int MAX_RUNNING = 4;
  private static final int MAX_ENDED = 50;

  /** The states that an operator may move a job to, each with those that it may come from. */
  private static final Map<State, Set<State>> LEGAL =
      Map.of(
          State.PAUSED, EnumSet.of(State.QUEUED, State.RUNNING, State.PAUSED),
          State.QUEUED, EnumSet.of(State.QUEUED, State.RUNNING, State.PAUSED),
          State.CANCELLED, EnumSet.of(State.QUEUED, State.RUNNING, State.PAUSED, State.CANCELLED));

  private JobBook() {}

  public static void scrub(Draft draft) {
    Membership.requireRoomForChange(draft);
    start(draft, Job.Kind.SCRUB, "", "verify every value");
  }

  /** The id of the job that was started last. */
  public static long newest(Draft draft) {
    return draft.lastJobId;
  }

  /** Pauses, resumes (with {@code QUEUED}) or cancels a job. */
  public static void move(Draft draft, long id, State next) {
    Job job = find(draft, id);
    if (!requireNonNull(LEGAL.get(next)).contains(job.state())) {
      throw new Refusal(Refusal.Kind.CONFLICT, "job " + id + " has already ended");
    }
    if (next == State.CANCELLED && job.kind() == Job.Kind.REPAIR) {
      throw new Refusal(
          Refusal.Kind.CONFLICT, "a repair cannot be cancelled; pause it or limit its rate");
    }
    if (job.state() != next && !(next == State.QUEUED && job.state() == State.RUNNING)) {
      draft.replace(job.in(next, draft.nowMillis));
      scheduleAndPrune(draft);
    }
  }

  public static void limit(Draft draft, long id, long bytesPerSecond) {
    if (bytesPerSecond < 0) {
      throw new Refusal(Refusal.Kind.INVALID, "a rate cannot be negative; use 0 for no limit");
    }
    Job job = find(draft, id);
    if (!job.active()) {
      throw new Refusal(Refusal.Kind.CONFLICT, "job " + id + " has already ended");
    }
    draft.replace(job.withRate(bytesPerSecond));
  }

  /**
   * Whether the draft has this very job. Its id alone does not tell: a state that is recovered from
   * an older copy gives out the later ids again.
   */
  public static boolean has(Draft draft, Job.Charter charter) {
    return draft.jobs.stream().anyMatch(job -> job.charter().equals(charter));
  }

  /**
   * Records a sweep's work.
   *
   * @param partitions those that it has finished
   * @param obstacle what keeps it from finishing the others
   */
  public static void advance(
      Draft draft,
      long id,
      long partitions,
      Set<Integer> skipped,
      Progress progress,
      @Nullable String obstacle) {
    Job before = draft.jobs.stream().filter(job -> job.id() == id).findFirst().orElse(null);
    if (before == null) {
      return;
    }
    Job job = before.advanced(partitions, skipped, progress).withDetail(obstacle);
    if (job.pending() != 0 || !job.active()) {
      draft.replace(job);
      return;
    }
    draft.replace(job.in(State.DONE, draft.nowMillis).withDetail(completionNote(draft, job)));
    if (job.kind() != Job.Kind.COLLECT) {
      FenceRules.markRepaired(draft, job);
      Membership.retire(draft, job);
    }
    if (job.kind() == Job.Kind.TRANSITION) {
      Remnant.clear(draft, job.charter());
    }
    if (job.skipped().stream().anyMatch(draft.ranking()::includes)) {
      draft.owe(job.kind() == Job.Kind.COLLECT ? Chore.COLLECT : Chore.REPAIR_WHEN_WHOLE);
    }
    scheduleAndPrune(draft);
  }

  /**
   * Starts the sweep that is pending, if any.
   *
   * @param reachable the ids of the members that answer
   * @param mayCollect whether the last collection is long enough ago
   */
  public static void startChores(Draft draft, Set<Integer> reachable, boolean mayCollect) {
    if (draft.jobs.stream().anyMatch(job -> job.active() && job.kind() == Job.Kind.REPAIR)) {
      return;
    }
    boolean allUp =
        draft.members.stream()
            .filter(member -> member.condition() != Condition.OUT)
            .allMatch(member -> member.holdsHeads() && reachable.contains(member.id()));
    List<String> repairing =
        draft.members.stream()
            .filter(member -> member.condition() == Condition.MENDING)
            .filter(member -> reachable.contains(member.id()))
            .map(Member::name)
            .toList();
    String description =
        "restore redundancy" + (repairing.isEmpty() ? "" : " on " + String.join(", ", repairing));
    if (!repairing.isEmpty()
        && !draft.chores.contains(Chore.REPAIR)
        && !placementIsChanging(draft)) {
      // The other pending sweeps need every key. They wait, so that the faults end sooner.
      start(draft, Job.Kind.REPAIR, Job.Charter.DAMAGED_KEYS, description);
    } else if (!repairing.isEmpty()
        || draft.chores.contains(Chore.REPAIR)
        || (allUp && draft.chores.contains(Chore.REPAIR_WHEN_WHOLE))
        || changeIsAbandoned(draft)) {
      draft.chores.removeIf(chore -> allUp || chore == Chore.REPAIR);
      start(draft, Job.Kind.REPAIR, "", description);
    } else if (allUp
        && mayCollect
        && draft.jobs.stream().noneMatch(job -> job.active() && job.kind() == Job.Kind.COLLECT)
        && draft.chores.remove(Chore.COLLECT)) {
      start(draft, Job.Kind.COLLECT, "", "delete flushed values and orphans");
    }
  }

  static void start(Draft draft, Job.Kind kind, String prefix, String description) {
    var charter =
        new Job.Charter(
            ++draft.lastJobId, kind, prefix, description, draft.number, draft.nowMillis);
    draft.jobs.add(
        new Job(
            charter,
            State.QUEUED,
            draft.defaultJobRate,
            Partitions.ALL,
            List.of(),
            Progress.NONE,
            0,
            null));
    scheduleAndPrune(draft);
  }

  private static boolean placementIsChanging(Draft draft) {
    return draft.rankings.size() > 1 || draft.members.stream().anyMatch(Member::leaving);
  }

  /** Whether a change of placement is under way that no job is going to finish. */
  private static boolean changeIsAbandoned(Draft draft) {
    return placementIsChanging(draft)
        && draft.jobs.stream()
            .filter(job -> job.active() && job.kind() != Job.Kind.COLLECT)
            .noneMatch(job -> job.charter().since() >= draft.ranking().since());
  }

  private static @Nullable String completionNote(Draft draft, Job job) {
    return switch (job.kind()) {
      case SCRUB -> unverifiedNote(draft, job);
      case TRANSITION -> overtakenNote(draft, job);
      default -> null;
    };
  }

  /** The repair that follows a skipped server's return reads no fragment, so it checks no sums. */
  private static @Nullable String unverifiedNote(Draft draft, Job scrub) {
    List<String> names =
        scrub.skipped().stream()
            .flatMap(id -> draft.member(id).stream())
            .map(Member::name)
            .toList();
    return names.isEmpty()
        ? null
        : "could not verify everything on %s; scrub again when all servers are up"
            .formatted(String.join(", ", names));
  }

  private static @Nullable String overtakenNote(Draft draft, Job job) {
    return draft.jobs.stream()
        .filter(later -> later.kind() == Job.Kind.TRANSITION)
        .filter(later -> later.id() > job.id())
        .filter(later -> later.charter().prefix().equals(job.charter().prefix()))
        .map(later -> "overtaken by job " + later.id() + ", whose scheme it went on with")
        .findFirst()
        .orElse(null);
  }

  /** Runs the jobs that there is room for, a repair always, and forgets the oldest ended ones. */
  private static void scheduleAndPrune(Draft draft) {
    long running = draft.jobs.stream().filter(job -> job.state() == State.RUNNING).count();
    for (Job job : List.copyOf(draft.jobs)) {
      if (job.state() == State.QUEUED && (running < MAX_RUNNING || job.kind() == Job.Kind.REPAIR)) {
        draft.replace(job.in(State.RUNNING, draft.nowMillis));
        running++;
      }
    }
    List<Job> ended =
        draft.jobs.stream()
            .filter(job -> !job.active())
            .sorted(Comparator.comparingLong(Job::endedAtMillis))
            .toList();
    draft.jobs.removeAll(ended.subList(0, Math.max(0, ended.size() - MAX_ENDED)));
  }

  private static Job find(Draft draft, long id) {
    return draft.jobs.stream()
        .filter(job -> job.id() == id)
        .findFirst()
        .orElseThrow(() -> new Refusal(Refusal.Kind.NOT_FOUND, "there is no job " + id));
  }
}
