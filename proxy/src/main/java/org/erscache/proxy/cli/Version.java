package org.erscache.proxy.cli;

import java.util.Objects;

/** The version in the jar's manifest. */
final class Version {
  static final String NUMBER =
      Objects.requireNonNullElse(
          Version.class.getPackage().getImplementationVersion(), "unreleased");

  private Version() {}
}
