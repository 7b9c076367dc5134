package org.erscache.proxy.cache;

/**
 * What the reachable servers hold, from their latest statistics.
 *
 * @param values an estimate of the number of keys, as opposed to the servers' own items
 * @param bytes memory in use, with parity and heads
 * @param evictions items evicted; a value has several
 */
public record Usage(long values, long bytes, long limitBytes, long evictions) {}
