package org.erscache.proxy.cache;

import io.netty.buffer.ByteBuf;

/** What an {@link Update} does to its key. */
public sealed interface Change {
  Change KEEP = new Keep();
  Change REMOVE = new Remove();

  /** Leaves the key as it is. */
  record Keep() implements Change {}

  /** Stores a value. The cache takes over {@code value} and releases it. */
  record Put(Attributes attributes, ByteBuf value) implements Change {}

  /** Gives the present value other attributes, without rewriting its bytes. */
  record Amend(Attributes attributes) implements Change {}

  /** Removes the key, whether or not it looked present. */
  record Remove() implements Change {}
}
