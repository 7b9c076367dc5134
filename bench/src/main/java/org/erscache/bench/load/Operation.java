package org.erscache.bench.load;

/** What a request does to its key. */
public enum Operation {
  GET("get"),
  SET("set"),
  /** A set of a key that was never written. */
  INSERT("insert"),
  /** A get and, if it hits, a set, timed as one. */
  READ_MODIFY_WRITE("read-modify-write"),
  DELETE("delete");

  private final String label;

  Operation(String label) {
    this.label = label;
  }

  @Override
  public String toString() {
    return label;
  }
}
