package org.erscache.proxy.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import org.erscache.proxy.net.Address;

/** Values stored through a proxy, with what each key must read as. */
public final class Values {
  private static final int[] MIXED = {100, 3 << 10, 40 << 10, 300 << 10};

  private final TestCluster cluster;
  private final Map<String, String> expected = new LinkedHashMap<>();
  private Supplier<Address> entry;
  private int version;

  public Values(TestCluster cluster) {
    this.cluster = cluster;
    this.entry = cluster::address;
  }

  /** Goes through this proxy from now on. */
  public Values through(Address proxy) {
    entry = () -> proxy;
    return this;
  }

  public static byte[] random(long seed, int size) {
    byte[] bytes = new byte[size];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }

  /** Stores new values under the prefix and 0, 1 and so on, with the sizes in turn, or a mix. */
  public Values store(String prefix, int count, int... chosen) {
    int[] sizes = chosen.length == 0 ? MIXED : chosen;
    try (var wire = new Wire(entry.get())) {
      for (int i = 0; i < count; i++) {
        String value = new String(random(++version, sizes[i % sizes.length]), ISO_8859_1);
        wire.set(prefix + i, value);
        expected.put(prefix + i, value);
      }
    }
    return this;
  }

  public Values delete(String prefix, int count) {
    try (var wire = new Wire(entry.get())) {
      for (int i = 0; i < count; i++) {
        assertThat(wire.ask("delete " + prefix + i)).isEqualTo("DELETED");
        expected.put(prefix + i, null);
      }
    }
    return this;
  }

  public void verify() {
    try (var wire = new Wire(entry.get())) {
      var wrong = new ArrayList<String>();
      expected.forEach(
          (key, value) -> {
            String read = wire.get(key);
            if (!Objects.equals(read, value)) {
              wrong.add(key + (read == null ? " is lost" : " is stale or wrong"));
            }
          });
      assertThat(wrong).isEmpty();
    }
  }

  public long bytes() {
    return expected.values().stream().filter(Objects::nonNull).mapToLong(String::length).sum();
  }

  /** Waits until the servers hold {@code overhead} bytes for each byte of value, within 3%. */
  public void awaitOverhead(double overhead) {
    Eventually.holds(
        "an overhead of " + overhead,
        () -> Math.abs(cluster.total("bytes") / (overhead * bytes()) - 1.01) < 0.02);
  }
}
