package org.erscache.bench.papers;

import org.jspecify.annotations.Nullable;

/** The ways to change k. All but re-encoding run on the agents. */
enum ScalingMethod {
  SCALE_RS("Scale-RS"),
  NCSCALE("NCScale"),
  E_MSR("E-MSR"),
  RE_ENCODING("re-encoding");

  private final String label;

  ScalingMethod(String label) {
    this.label = label;
  }

  boolean suits(Resize resize) {
    return switch (this) {
      case SCALE_RS, RE_ENCODING -> true;
      case NCSCALE -> resize.s() * (resize.m() - 1) <= resize.k() + resize.m();
      case E_MSR -> resize.s() == 1 && resize.m() == 2;
    };
  }

  String before(Resize resize) {
    return scheme(resize.k(), resize);
  }

  String after(Resize resize) {
    return scheme(resize.k() + resize.s(), resize);
  }

  /** The share of a value that the method moves in theory, where there is a closed form. */
  @Nullable Double theory(Resize resize) {
    double k = resize.k();
    double m = resize.m();
    double n = k + m;
    double s = Math.abs(resize.s());
    boolean out = resize.s() > 0;
    return switch (this) {
      case SCALE_RS -> out ? (s + m) / (k + s) : (s * (n - s) + (k - s) * m) / k / (k - s);
      case NCSCALE -> {
        if (out) {
          yield (s + m - 1) / (k + s);
        }
        yield m == 1 ? Double.valueOf(s * ((n - s) * (n + 1) - 2) / (n * k) / (k - s)) : null;
      }
      case E_MSR -> (k + m * (k - 1)) / (k * (k + 1));
      case RE_ENCODING -> 2 + m / (k + resize.s());
    };
  }

  private String scheme(int k, Resize resize) {
    String code = k + "-" + resize.m();
    return switch (this) {
      case SCALE_RS, RE_ENCODING -> "rs-" + code;
      case NCSCALE -> "nc-" + code;
      case E_MSR -> "msr-" + code + "-" + (resize.k() + resize.s());
    };
  }

  @Override
  public String toString() {
    return label;
  }
}
