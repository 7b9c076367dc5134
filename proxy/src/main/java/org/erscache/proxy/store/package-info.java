/**
 * Heads and fragments: reading, changing, converting and repairing one key. Imports {@code cluster}
 * and what lies below it; {@link org.erscache.proxy.store.Commits} explains the protocol.
 */
@NullMarked
package org.erscache.proxy.store;

import org.jspecify.annotations.NullMarked;
