package org.erscache.proxy.net;

/** A user name and its password, which never shows in text. */
public record Credentials(String user, String password) {
  @Override
  public String toString() {
    return user + ":***";
  }
}
