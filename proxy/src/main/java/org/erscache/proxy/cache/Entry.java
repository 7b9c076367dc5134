package org.erscache.proxy.cache;

import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * A stored value.
 *
 * @param value its bytes where they were asked for; the method that hands out the entry says who
 *     releases them
 */
public record Entry(Attributes attributes, int length, @Nullable ByteBuf value) {}
