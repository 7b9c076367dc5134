package org.erscache.proxy.cluster;

import java.util.List;
import java.util.stream.Stream;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;

/** Cluster states for tests that need no servers. */
public final class States {
  private States() {}

  /** That of a new cluster, whose servers have names of one letter. */
  public static ClusterState first(String scheme, String... names) {
    List<ServerSpec> servers =
        Stream.of(names)
            .map(name -> new ServerSpec(name, new Address(name, name.charAt(0)), 1, null))
            .toList();
    return Wishes.of(servers, scheme, List.of()).firstState("id", 0, null, Address::port, 0);
  }
}
