/**
 * Turns flags, the environment and a YAML file into the settings of the proxy's parts. Imports
 * those settings, and starts nothing.
 */
@NullMarked
package org.erscache.proxy.config;

import org.jspecify.annotations.NullMarked;
