package org.erscache.proxy.control;

/**
 * An operator's request or setting was not accepted. The message names the cause and the remedy.
 */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Why, in the terms that HTTP has a status for. */
  public enum Kind {
    INVALID,
    NOT_FOUND,
    CONFLICT,
    UNAVAILABLE
  }

  private final Kind kind;

  public Refusal(Kind kind, String message) {
    super(message, null, false, false);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }
}
