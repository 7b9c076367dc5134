# Adds an agent for each server of compose.yaml. From the root of the checkout:
#   export ERSCACHE_ADMIN_TOKEN=$(openssl rand -hex 24) ERSCACHE_CLUSTER_TOKEN=$(openssl rand -hex 24)
#   docker compose -f docker/compose.yaml -f docker/compose.agents.yaml up --build
x-token: &token
  ERSCACHE_CLUSTER_TOKEN: ${ERSCACHE_CLUSTER_TOKEN:?set it to a secret that the proxy and agents share}

x-agent: &agent
  image: erscache
  pull_policy: never
  entrypoint: [erscache, agent, --listen, "0.0.0.0:11290", --memcached]
  environment: *token
  # The image's check asks a proxy's admin port.
  healthcheck: {disable: true}
  restart: unless-stopped

services:
  proxy:
    environment:
      <<: *token
      ERSCACHE_AGENTS: agent1:11290,agent2:11290,agent3:11290,agent4:11290,agent5:11290,agent6:11290,agent7:11290,agent8:11290
  agent1: {<<: *agent, command: ["mc1:11211"]}
  agent2: {<<: *agent, command: ["mc2:11211"]}
  agent3: {<<: *agent, command: ["mc3:11211"]}
  agent4: {<<: *agent, command: ["mc4:11211"]}
  agent5: {<<: *agent, command: ["mc5:11211"]}
  agent6: {<<: *agent, command: ["mc6:11211"]}
  agent7: {<<: *agent, command: ["mc7:11211"]}
  agent8: {<<: *agent, command: ["mc8:11211"]}
