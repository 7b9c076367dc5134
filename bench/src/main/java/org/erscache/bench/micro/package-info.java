/**
 * JMH benchmarks of the codec and the parsers. The only package that calls the product's code
 * directly.
 */
@NullMarked
package org.erscache.bench.micro;

import org.jspecify.annotations.NullMarked;
