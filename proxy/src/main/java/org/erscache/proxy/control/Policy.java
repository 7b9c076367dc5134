package org.erscache.proxy.control;

/** Keys that start with {@code prefix}, as UTF-8, use {@code scheme}. The longest prefix wins. */
public record Policy(String prefix, String scheme) {}
