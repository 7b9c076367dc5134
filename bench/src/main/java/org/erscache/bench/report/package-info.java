/**
 * Results as tables and charts, and their JSON, text, HTML and SVG forms. Imports no other package
 * of the project.
 */
@NullMarked
package org.erscache.bench.report;

import org.jspecify.annotations.NullMarked;
