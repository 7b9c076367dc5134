package org.erscache.codec;

/**
 * A range of one fragment that is also a range of the value.
 *
 * @param offset where the range starts within the fragment
 */
public record Span(int fragment, int offset, int length) {}
