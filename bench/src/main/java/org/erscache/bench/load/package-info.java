/**
 * Puts load on a memcached endpoint and checks every reply. Knows nothing of processes or reports.
 */
@NullMarked
package org.erscache.bench.load;

import org.jspecify.annotations.NullMarked;
