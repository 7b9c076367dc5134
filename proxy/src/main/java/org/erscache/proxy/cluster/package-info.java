/**
 * Members, ranking, fences, policies and the durable state that records them. Imports {@code
 * backend} and what lies below it, and knows nothing of heads or fragments.
 */
@NullMarked
package org.erscache.proxy.cluster;

import org.jspecify.annotations.NullMarked;
