package org.erscache.codec;

import java.util.ArrayList;
import java.util.List;

/** One codeword. Its strips lie on distinct nodes, and parity is listed in row order. */
public record Stripe(List<Strip> data, List<Strip> parity) {
  public Stripe {
    data = List.copyOf(data);
    parity = List.copyOf(parity);
  }

  /** The data, then the parity. */
  public List<Strip> strips() {
    List<Strip> strips = new ArrayList<>(data);
    strips.addAll(parity);
    return strips;
  }

  int[] parityNodes() {
    return parity.stream().mapToInt(Strip::node).toArray();
  }

  Stripe part(int part, int parts) {
    return new Stripe(
        data.stream().map(strip -> strip.part(part, parts)).toList(),
        parity.stream().map(strip -> strip.part(part, parts)).toList());
  }
}
