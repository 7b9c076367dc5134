package org.erscache.proxy.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;

/** A certificate authority in a folder, run with openssl. */
public final class Certificates {
  private static final String NEW =
      "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";

  /** The PEM files of a certificate and its key. */
  public record Pair(Path certificate, Path key) {}

  private final Path folder;
  private final String authority;

  public Certificates(Path folder, String name) {
    this.folder = folder;
    this.authority = name;
    openssl(NEW + " -subj /CN=%1$s -keyout %1$s.key -out %1$s.pem".formatted(name));
  }

  public Path authority() {
    return folder.resolve(authority + ".pem");
  }

  /** Signs a certificate for a subject such as {@code IP:127.0.0.1} or {@code DNS:cache}. */
  public Pair issue(String name, String subject) {
    openssl(
        NEW
            + " -subj /CN=%1$s -keyout %1$s.key -out %1$s.pem".formatted(name)
            + " -CA %1$s.pem -CAkey %1$s.key".formatted(authority)
            + " -addext basicConstraints=CA:FALSE -addext subjectAltName="
            + subject);
    return new Pair(folder.resolve(name + ".pem"), folder.resolve(name + ".key"));
  }

  public void openssl(String arguments) {
    try {
      Process process =
          new ProcessBuilder(List.of(("openssl " + arguments).split(" ", -1)))
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IllegalStateException(output);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("the tests need openssl on the PATH", e);
    }
  }
}
