package org.erscache.proxy.cluster;

/**
 * A policy as the state records it.
 *
 * @param widened whether the scheme is wide only because memory ran short
 */
public record Rule(String prefix, String scheme, boolean widened) {}
