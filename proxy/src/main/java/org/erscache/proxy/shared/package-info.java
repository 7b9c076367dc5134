/**
 * The ledger of several proxies: one state, leases, and an owner for each partition. It sees
 * ZooKeeper only as a {@code Board}, and builds on {@code cluster}.
 */
@NullMarked
package org.erscache.proxy.shared;

import org.jspecify.annotations.NullMarked;
