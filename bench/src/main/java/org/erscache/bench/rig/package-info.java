/**
 * The processes and links that an experiment runs on, all on loopback. Reaches the proxy only
 * through its launcher and admin port.
 */
@NullMarked
package org.erscache.bench.rig;

import org.jspecify.annotations.NullMarked;
