package org.erscache.proxy.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.agent.AgentServer;
import org.erscache.proxy.config.AgentConfig;
import org.erscache.proxy.config.Config;
import org.erscache.proxy.net.Address;

/** The demo's agents. They share its process, which spares a JVM for each. */
final class DemoAgents implements AutoCloseable {
  private final List<AgentServer> agents = new ArrayList<>();

  void start(Config config, Address server) throws IOException {
    agents.add(AgentServer.start(AgentConfig.of(config, new Address("127.0.0.1", 0), server)));
  }

  List<Address> addresses() {
    return agents.stream().map(AgentServer::address).toList();
  }

  @Override
  public void close() {
    agents.forEach(AgentServer::close);
  }
}
