/**
 * The agent that computes beside a server, and the proxy's side of talking to it; {@link
 * org.erscache.proxy.agent.Message} explains the protocol. Imports {@code store} and what is below.
 */
@NullMarked
package org.erscache.proxy.agent;

import org.jspecify.annotations.NullMarked;
