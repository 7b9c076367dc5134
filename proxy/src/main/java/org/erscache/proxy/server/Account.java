package org.erscache.proxy.server;

import org.jspecify.annotations.Nullable;

/** What one connection holds of the {@link Budget}. Used on the connection's event loop only. */
final class Account {
  /** Input up to this size is the connection's fixed cost. */
  private static final int FREE_INPUT = 32 << 10;

  /** Ordinary reads can pile up to this size, so it is never refused. */
  private static final int SURE_INPUT = 128 << 10;

  enum Grant {
    GRANTED,
    WAITING,
    REFUSED
  }

  /** The memory of one request. */
  static final class Share {
    private long covered;
    private long oldest;
    private long ahead;

    boolean covers(long bytes) {
      return bytes <= covered;
    }
  }

  private final Service service;
  private final Budget budget;
  private final Runnable wake;
  private long held;
  private long input;
  private Budget.@Nullable Waiter waiter;
  private long deadline;

  /** {@code wake} is called, on any thread, when a wait has been granted. */
  Account(Service service, Runnable wake) {
    this.service = service;
    this.budget = service.budget();
    this.wake = wake;
  }

  long held() {
    return held + input;
  }

  boolean isWaiting() {
    return waiter != null;
  }

  /** Raises a share to {@code bytes}, if that is possible now. */
  boolean tryGrow(Share share, long bytes, boolean oldest) {
    if (share.covers(bytes)) {
      return true;
    }
    long more = missing(share, bytes);
    if (oldest && budget.takeOldest(more)) {
      share.oldest += more;
    } else if (held + more <= service.limits().connectionBytes() && budget.takeAhead(more)) {
      share.ahead += more;
    } else {
      return false;
    }
    cover(share, bytes, more);
    return true;
  }

  /**
   * Raises a share to {@code bytes}. After {@code WAITING}, ask again with the same share and size.
   * Only the oldest request is ever refused, after the longest wait that the limits allow.
   */
  Grant grow(Share share, long bytes, boolean oldest) {
    if (waiter == null) {
      if (tryGrow(share, bytes, oldest)) {
        return Grant.GRANTED;
      } else if (oldest) {
        waiter = budget.await(missing(share, bytes), wake);
        deadline = System.nanoTime() + service.limits().memoryWait().toNanos();
      }
    } else if (oldest && waiter.granted()) {
      share.oldest += waiter.bytes;
      cover(share, bytes, waiter.bytes);
      waiter = null;
      return Grant.GRANTED;
    } else if (oldest && System.nanoTime() - deadline >= 0) {
      stopWaiting();
      service.meters().refused(Meters.Limit.MEMORY);
      return Grant.REFUSED;
    }
    return Grant.WAITING;
  }

  void force(Share share, long bytes) {
    long more = missing(share, bytes);
    budget.force(more);
    share.ahead += more;
    cover(share, bytes, more);
  }

  void release(Share share) {
    held -= share.oldest + share.ahead;
    budget.release(share.oldest, share.ahead);
    share.covered = 0;
    share.oldest = 0;
    share.ahead = 0;
  }

  /** Charges for an input buffer of this size in place of the last one, if that can be afforded. */
  boolean holdInput(int capacity) {
    long more = Math.max(0, capacity - FREE_INPUT) - input;
    if (more <= 0) {
      budget.release(0, -more);
    } else if (capacity <= SURE_INPUT) {
      budget.force(more);
    } else if (!budget.takeInput(more)) {
      return false;
    }
    input += more;
    return true;
  }

  void stopWaiting() {
    if (waiter != null) {
      budget.cancel(waiter);
      waiter = null;
    }
  }

  private long missing(Share share, long bytes) {
    return Math.max(0, Math.min(bytes, budget.largestClaim()) - share.oldest - share.ahead);
  }

  private void cover(Share share, long bytes, long taken) {
    share.covered = bytes;
    held += taken;
  }
}
