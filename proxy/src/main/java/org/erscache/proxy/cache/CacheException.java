package org.erscache.proxy.cache;

/** A request could not be served. The message is one line, fit to follow {@code SERVER_ERROR}. */
public final class CacheException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Causes that the memcached protocols tell apart. */
  public enum Kind {
    UNAVAILABLE,
    OUT_OF_MEMORY,
    TOO_LARGE
  }

  private final Kind kind;

  public CacheException(Kind kind, String message) {
    super(message, null, false, false);
    this.kind = kind;
  }

  public static CacheException unavailable(String message) {
    return new CacheException(Kind.UNAVAILABLE, message);
  }

  public Kind kind() {
    return kind;
  }
}
