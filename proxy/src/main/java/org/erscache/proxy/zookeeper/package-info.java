/**
 * The {@code Board} of {@code shared}, on ZooKeeper. The only package that imports Curator, which a
 * lone proxy never loads.
 */
@NullMarked
package org.erscache.proxy.zookeeper;

import org.jspecify.annotations.NullMarked;
