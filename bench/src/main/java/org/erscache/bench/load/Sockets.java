package org.erscache.bench.load;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import org.erscache.proxy.net.Address;

/** Opens connections, with an error that names the endpoint. */
final class Sockets {
  private Sockets() {}

  static SocketChannel connect(Address endpoint) throws IOException {
    SocketChannel channel = SocketChannel.open();
    try {
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
      channel.socket().connect(endpoint.resolve(), (int) Load.TIMEOUT.toMillis());
      return channel;
    } catch (IOException e) {
      channel.close();
      throw new IOException("cannot connect to " + endpoint + ": " + e.getMessage(), e);
    }
  }
}
