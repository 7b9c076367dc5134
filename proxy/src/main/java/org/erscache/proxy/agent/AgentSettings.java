package org.erscache.proxy.agent;

import io.netty.handler.ssl.SslContext;
import java.time.Duration;
import java.util.function.Supplier;
import org.erscache.proxy.mesh.Trust;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Credentials;
import org.jspecify.annotations.Nullable;

/**
 * Everything that can be set on an agent.
 *
 * @param server the memcached that it runs beside
 * @param serverTimeout how long that may stay silent before it counts as unreachable
 */
public record AgentSettings(
    Address listen,
    Address server,
    Trust trust,
    Duration serverTimeout,
    @Nullable Supplier<SslContext> serverTls,
    @Nullable Credentials serverCredentials) {}
