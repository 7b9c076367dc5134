package org.erscache.proxy.server;

import io.netty.handler.ssl.SslContext;
import java.util.List;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Credentials;
import org.jspecify.annotations.Nullable;

/**
 * How the proxy meets its clients.
 *
 * @param listen port 0 takes any free port
 * @param tls null for plain TCP
 * @param users who may connect; with none, no authentication is asked for
 * @param version erscache's own version
 */
public record ServerSettings(
    Address listen,
    Limits limits,
    @Nullable SslContext tls,
    List<Credentials> users,
    String version) {
  public ServerSettings {
    users = List.copyOf(users);
  }
}
