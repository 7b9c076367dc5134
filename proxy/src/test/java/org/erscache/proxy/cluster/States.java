package org.erscache.proxy.cluster;

import java.util.List;
import java.util.stream.IntStream;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;

/** Cluster states for tests that need no servers. */
public final class States {
  private States() {}

  /** That of a new cluster. A null scheme stands for the default one. */
  public static ClusterState first(String scheme, String... names) {
    List<ServerSpec> servers =
        IntStream.range(0, names.length)
            .mapToObj(i -> new ServerSpec(names[i], new Address("cache", i + 1), 1, null))
            .toList();
    return Wishes.of(servers, scheme, List.of()).firstState("id", 0, null, Address::port, 0);
  }
}
