package org.erscache.proxy.control;

import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * A server as the operator names it.
 *
 * @param name its identity: keys follow the name, so the address can change
 * @param weight its share of the data, relative to the other servers
 * @param agent the agent that runs beside it, if any
 */
public record ServerSpec(String name, Address address, int weight, @Nullable Address agent) {
  public static final int MAX_WEIGHT = 1000;

  public ServerSpec {
    if (name.isBlank() || name.length() > 255 || name.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException("a server's name needs 1 to 255 printable characters");
    }
    if (weight < 1 || weight > MAX_WEIGHT) {
      throw new IllegalArgumentException(
          "server " + name + " has weight " + weight + "; use 1 to " + MAX_WEIGHT);
    }
  }

  public static ServerSpec of(Address address) {
    return new ServerSpec(address.toString(), address, 1, null);
  }
}
