package org.erscache.proxy.server;

import java.time.InstantSource;
import java.util.function.Supplier;
import org.erscache.proxy.command.Commands;

/** What all connections of a server share. */
record Service(
    Commands commands,
    Budget budget,
    Meters meters,
    Statistics statistics,
    InstantSource clock,
    Supplier<Terms> current) {
  Terms terms() {
    return current.get();
  }

  Limits limits() {
    return terms().limits();
  }
}
