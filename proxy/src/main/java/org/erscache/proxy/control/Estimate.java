package org.erscache.proxy.control;

import java.util.List;

/**
 * What a transition would cost, scaled up from a sample of the stored values.
 *
 * @param values how many it would convert
 * @param strategies the plans that it would use
 * @param memoryNow bytes in use on all servers
 */
public record Estimate(
    String to,
    String prefix,
    long values,
    List<String> strategies,
    long bytesRead,
    long bytesWritten,
    long memoryNow,
    long memoryAfter,
    long memoryLimit,
    List<String> warnings) {}
