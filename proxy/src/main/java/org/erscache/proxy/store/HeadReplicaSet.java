package org.erscache.proxy.store;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.store.HeadReplica.Presence;
import org.jspecify.annotations.Nullable;

/**
 * All of a key's head replicas, as they were read under its lock.
 *
 * @param newest the head with the highest revision, even if it has expired or been flushed
 * @param records the key's live records in packs. A head is never older than any of them.
 */
record HeadReplicaSet(
    KeyLock lock, List<HeadReplica> all, @Nullable Head newest, FoundRecords records) {
  HeadReplicaSet(KeyLock lock, List<HeadReplica> all, @Nullable Head newest) {
    this(lock, all, newest, FoundRecords.NONE);
  }

  static HeadReplicaSet of(KeyLock lock, List<HeadReplica> all) {
    Head newest = null;
    for (HeadReplica replica : all) {
      Head head = replica.head();
      if (head != null && (newest == null || head.revision() > newest.revision())) {
        newest = head;
      }
    }
    return new HeadReplicaSet(lock, all, newest);
  }

  HeadReplicaSet with(FoundRecords found) {
    return found.equals(records) ? this : new HeadReplicaSet(lock, all, newest, found);
  }

  /** The key's value, loose or packed, even if it has expired or been flushed. */
  @Nullable Head current() {
    return newest != null ? newest : records.value();
  }

  /** Throws if the key has no head, and may have a record that could not be read. */
  void requireKnown() {
    CacheException failure = records.readFailure();
    if (newest == null && failure != null) {
      throw failure;
    }
  }

  List<Member> unreachable() {
    return HeadReplica.unreachableIn(all);
  }

  /** The replicas that may answer, of older placements or of the current one. */
  List<HeadReplica> reachable(boolean former) {
    return HeadReplica.select(
        all, replica -> replica.former() == former && !replica.is(Presence.UNREACHABLE));
  }

  boolean anyItem() {
    return all.stream().anyMatch(replica -> replica.is(Presence.PRESENT));
  }

  /** Whether a server of the current placement lacks the head, and is not unreachable. */
  boolean anyMissing() {
    return all.stream()
        .anyMatch(
            replica ->
                !replica.former() && !replica.is(Presence.UNREACHABLE) && replica.head() == null);
  }

  /** Whether a server of an older placement has, or may have, an item. */
  boolean anyOnFormerServer() {
    return all.stream().anyMatch(replica -> replica.former() && !replica.is(Presence.ABSENT));
  }

  /** Every fragment that some replica names. */
  Set<Fragment> fragments() {
    var fragments = new LinkedHashSet<>(newest == null ? List.of() : newest.body().fragments());
    for (HeadReplica replica : all) {
      Head head = replica.head();
      if (head != null && newest != null && head.revision() != newest.revision()) {
        fragments.addAll(head.body().fragments());
      }
    }
    return fragments;
  }

  /** The fragments that nothing names once {@code next}, or no head, has replaced the replicas. */
  Collection<Fragment> fragmentsNotIn(@Nullable Head next) {
    if (newest == null) {
      return List.of();
    }
    List<Fragment> kept = next == null ? List.of() : next.body().fragments();
    List<Fragment> old = newest.body().fragments();
    if (agree(newest)) {
      if (old.equals(kept)) {
        return List.of();
      } else if (areAllLater(kept, old)) {
        return old;
      }
    }
    Set<Fragment> replaced = fragments();
    kept.forEach(replaced::remove);
    return replaced;
  }

  /** A quick proof that the two have no fragment in common, as after any set. */
  private static boolean areAllLater(List<Fragment> some, List<Fragment> others) {
    long latest = Long.MIN_VALUE;
    for (Fragment other : others) {
      latest = Math.max(latest, other.stamp());
    }
    for (Fragment fragment : some) {
      if (fragment.stamp() <= latest) {
        return false;
      }
    }
    return true;
  }

  private boolean agree(Head with) {
    for (HeadReplica replica : all) {
      if (replica.head() != null && replica.head().revision() != with.revision()) {
        return false;
      }
    }
    return true;
  }
}
