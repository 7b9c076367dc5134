package org.erscache.proxy.sim;

/**
 * One request in a key's history.
 *
 * @param saw what it found, or null if it did not look
 * @param left what it put in its place, or null if it changed nothing
 * @param failed whether it ended in an error, and so may or may not have taken effect
 */
record Op(String name, long began, long ended, Content saw, Content left, boolean failed) {
  @Override
  public String toString() {
    return "%s to %s %s%s%s%s"
        .formatted(
            World.show(began),
            World.show(ended),
            name,
            saw == null ? "" : " saw " + saw,
            left == null ? "" : " left " + left,
            failed ? ", failed" : "");
  }
}
