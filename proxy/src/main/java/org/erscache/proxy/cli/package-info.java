/**
 * The command line, and the assembly of the parts into one process. May import every other package;
 * none imports it.
 */
@NullMarked
package org.erscache.proxy.cli;

import org.jspecify.annotations.NullMarked;
