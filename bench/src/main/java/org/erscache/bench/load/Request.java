package org.erscache.bench.load;

/** One operation on the key with this number. */
public record Request(Operation operation, int key) {}
