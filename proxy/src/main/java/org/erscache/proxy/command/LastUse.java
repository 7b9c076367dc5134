package org.erscache.proxy.command;

/** Whether a value had been fetched, and how long ago it was last fetched or stored. */
public record LastUse(boolean fetched, int idleSeconds) {
  public static final LastUse NONE = new LastUse(false, 0);
}
