package org.erscache.proxy.store;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.erscache.proxy.cluster.Chore;
import org.erscache.proxy.cluster.Cluster;
import org.erscache.proxy.cluster.Partitions;

/**
 * The keys whose holders may disagree, or be about to: those with a commit that failed midway, and
 * after an unclean stop or a takeover, all that have not been committed since.
 */
final class Doubts {
  private static final int MAX_KEYS = 10_000;

  private final Cluster cluster;
  private final Set<KeyId> keys = new LinkedHashSet<>();
  private volatile int count;

  Doubts(Cluster cluster) {
    this.cluster = cluster;
  }

  /** Whether the key can be in doubt at all, before its holders are read. */
  boolean possible(Turn turn) {
    return turn.tenure().doubtBelow() != 0 || (count != 0 && keys.contains(turn.id()));
  }

  boolean covers(Survey survey) {
    Head winner = survey.winner();
    return keys.contains(survey.turn().id())
        || (winner == null ? 0 : winner.revision()) < survey.turn().tenure().doubtBelow();
  }

  /** Past the bound, the key's whole partition is put in doubt instead, until a sweep. */
  void add(Turn turn) {
    if (keys.size() < MAX_KEYS) {
      keys.add(turn.id());
      count = keys.size();
    } else {
      turn.tenure().raiseDoubt(cluster.revisions().next());
      cluster.debts().add(Chore.REPAIR);
    }
  }

  void resolve(KeyId id) {
    if (count != 0) {
      keys.remove(id);
      count = keys.size();
    }
  }

  /** Some keys to try again, others each time. Those of a lost partition are its new owner's. */
  List<KeyId> some(int most) {
    keys.removeIf(id -> cluster.tenures().of(id.partition()) == null);
    count = keys.size();
    List<KeyId> chosen = keys.stream().limit(most).toList();
    chosen.forEach(keys::remove);
    keys.addAll(chosen);
    return chosen;
  }

  /** The partitions that the keys fall into. */
  long partitions() {
    return keys.stream()
        .mapToLong(id -> Partitions.only(id.partition()))
        .reduce(0, (some, more) -> some | more);
  }

  /** Safe on any thread. */
  int count() {
    return count;
  }
}
