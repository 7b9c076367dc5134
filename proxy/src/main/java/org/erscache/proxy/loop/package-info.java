/**
 * Time and threads as the storage side sees them, so that a simulation can supply its own. Imports
 * no other package of the proxy.
 */
@NullMarked
package org.erscache.proxy.loop;

import org.jspecify.annotations.NullMarked;
