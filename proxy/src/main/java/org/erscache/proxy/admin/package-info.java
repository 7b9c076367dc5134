/**
 * The admin port: the HTTP API, the dashboard, metrics and readiness. Reaches the cluster only
 * through {@code control}, and imports besides it only {@code cache} and {@code net}.
 */
@NullMarked
package org.erscache.proxy.admin;

import org.jspecify.annotations.NullMarked;
