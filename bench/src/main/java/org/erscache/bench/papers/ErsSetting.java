package org.erscache.bench.papers;

import org.erscache.bench.units.Bandwidth;
import org.erscache.bench.units.Size;

/** The conditions under which the methods are compared. */
record ErsSetting(ErsCode code, Size size, Bandwidth link) {
  @Override
  public String toString() {
    return code + ", " + size + ", " + link;
  }
}
