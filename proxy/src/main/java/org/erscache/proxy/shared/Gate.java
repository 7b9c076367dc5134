package org.erscache.proxy.shared;

import java.util.concurrent.atomic.AtomicInteger;
import org.erscache.proxy.cluster.Tenure;

/**
 * The way into one partition, for one tenure. A command that is kept out has had no effect, so it
 * can be taken to the next owner; one that is let in never runs under a later tenure.
 */
public final class Gate {
  private final long owner;
  private final Tenure tenure;
  private final AtomicInteger inside = new AtomicInteger();
  private volatile boolean shut;

  Gate(long owner, Tenure tenure) {
    this.owner = owner;
    this.tenure = tenure;
  }

  boolean enter(long meantFor) {
    inside.incrementAndGet();
    if (meantFor == owner && !shut && tenure.holds()) {
      return true;
    }
    leave();
    return false;
  }

  /** Called once for each command that was let in, when it is over. Safe on any thread. */
  public void leave() {
    inside.decrementAndGet();
  }

  void shut() {
    shut = true;
  }

  boolean empty() {
    return inside.get() == 0;
  }
}
