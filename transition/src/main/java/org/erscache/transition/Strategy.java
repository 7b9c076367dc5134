package org.erscache.transition;

import org.erscache.codec.Family;
import org.erscache.codec.Scheme;

/** The names under which conversions are reported. */
enum Strategy {
  ENCODE("encode"),
  REBUILD("rebuild"),
  RELOCATE("relocate"),
  NONE("none"),
  FORWARD("forward"),
  BACKWARD("backward"),
  ADD_PARITY("add-parity"),
  DROP_PARITY("drop-parity"),
  SCALE_RS("scale-rs"),
  NCSCALE("ncscale"),
  E_MSR("e-msr"),
  REENCODE("re-encode");

  private final String word;

  Strategy(String word) {
    this.word = word;
  }

  static Strategy keepingData(Scheme from, Scheme to) {
    if (from.widened() != to.widened()) {
      return to.widened() ? FORWARD : BACKWARD;
    }
    return from.m() == to.m() ? NONE : from.m() < to.m() ? ADD_PARITY : DROP_PARITY;
  }

  static Strategy scaling(Family family) {
    return switch (family) {
      case RS -> SCALE_RS;
      case NC -> NCSCALE;
      case MSR -> E_MSR;
      default -> throw new IllegalArgumentException(family + " has no scaling method");
    };
  }

  @Override
  public String toString() {
    return word;
  }
}
