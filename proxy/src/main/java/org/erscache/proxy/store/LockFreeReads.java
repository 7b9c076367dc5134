package org.erscache.proxy.store;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The rules for a read that goes without its key's lock, as in {@link RecordReader} and {@link
 * StripeReader}. It takes effect at the instant when it begins, and nobody may be changing the key
 * then. If it cannot get the value of that instant, it starts over in {@link KeyReader}.
 */
final class LockFreeReads {
  private final KeyLocks locks;
  private final HeadCache cache;
  private final InDoubtKeys inDoubt;
  private final KeyReader keyReader;

  LockFreeReads(KeyLocks locks, HeadCache cache, InDoubtKeys inDoubt, KeyReader keyReader) {
    this.locks = locks;
    this.cache = cache;
    this.inDoubt = inDoubt;
    this.keyReader = keyReader;
  }

  /**
   * The key's {@linkplain KeyLocks#ifFree free lock}, if the read may go without it. A key in the
   * local cache is left to {@link KeyReader}, which needs no more round trips for it.
   */
  @Nullable KeyLock admit(ClientRead read) {
    KeyLock free = read.allowance.mayStartOver() ? locks.ifFree(read.id) : null;
    return free == null || inDoubt.possible(free) || cache.contains(read.id) ? null : free;
  }

  /** Any later read of the key may have taken effect by the time that this one has. */
  void startOver(ClientRead read) {
    read.answerWith(
        () -> keyReader.read(read).whenComplete((entry, failure) -> read.allowance.startingOver()));
  }

  /**
   * Puts what a read has found in the local cache, if it is still the key's value.
   *
   * @param unchanged whether no commit under the lease of {@code began} has replaced it
   */
  void cacheIfCurrent(
      KeyLock began, Head head, List<HeadReplica> replicas, BooleanSupplier unchanged) {
    KeyLock now = cache.isEnabled() ? locks.ifFree(began.id()) : null;
    if (now != null
        && now.lease().equals(began.lease())
        && cache.get(now) == null
        && unchanged.getAsBoolean()
        && !inDoubt.possible(now)) {
      cache.put(now, head, replicas);
    }
  }
}
