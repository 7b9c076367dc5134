/**
 * The contract between the side that speaks to clients and the side that stores values. Imports no
 * other package of the proxy.
 */
@NullMarked
package org.erscache.proxy.cache;

import org.jspecify.annotations.NullMarked;
