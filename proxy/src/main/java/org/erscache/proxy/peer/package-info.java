/**
 * Carries each command to the proxy that owns its key, and assembles one of several proxies from
 * {@code engine}, {@code shared}, {@code zookeeper} and {@code mesh}.
 */
@NullMarked
package org.erscache.proxy.peer;

import org.jspecify.annotations.NullMarked;
