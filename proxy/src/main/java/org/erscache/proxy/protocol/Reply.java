package org.erscache.proxy.protocol;

import org.erscache.proxy.command.Result;

/** A reply encoder: puts a command's result into the form that its request asked for. */
@FunctionalInterface
public interface Reply {
  /** Writes the reply, or nothing if the client asked for quiet. The result is only lent. */
  void write(Result result, Output out);

  /** Whether this is one key of a multiget, whose client waits for the keys that follow. */
  default boolean hasSequel() {
    return false;
  }
}
