package org.erscache.proxy.store;

/**
 * One immutable item of a value, as a head names it.
 *
 * @param server a member's id
 * @param stamp a revision drawn when it was written, which makes its name unique
 * @param serial tells apart the fragments of one stamp
 * @param checksum its CRC32C
 */
public record Fragment(int server, long stamp, int serial, int checksum) {}
