package org.erscache.proxy.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.stream.Collectors;

/** Reads a small text file the same way, whichever editor saved it. */
final class TextFile {
  /** Stands for bytes that were not Unicode. They do no harm in a comment, so readers judge. */
  static final char UNREADABLE = '\uFFFD';

  private static final int MAX_BYTES = 1 << 20;

  private TextFile() {}

  /**
   * The text with plain spaces and line feeds, and without byte-order marks or trailing spaces.
   *
   * @throws IllegalArgumentException if the file cannot be read
   */
  static String read(Path file) {
    byte[] bytes = bytes(file);
    return new String(bytes, charset(bytes))
        .replaceAll("[\\uFEFF\\u200B]|\\x1A\\z", "")
        .replaceAll("\\p{Zs}", " ")
        .replaceAll("\r\r?\n", "\n")
        .lines()
        .map(String::stripTrailing)
        .collect(Collectors.joining("\n"));
  }

  private static byte[] bytes(Path file) {
    String cause;
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length <= MAX_BYTES) {
        return bytes;
      }
      cause = "it is larger than 1 MiB; check the path";
    } catch (NoSuchFileException e) {
      cause = "there is no such file; check the path";
    } catch (AccessDeniedException e) {
      cause = "permission denied; let user " + System.getProperty("user.name") + " read it";
    } catch (IOException e) {
      cause = e.getMessage() + "; check the path";
    }
    throw new IllegalArgumentException("cannot read " + file + ": " + cause);
  }

  /** YAML's rule: a byte-order mark, or else the zero bytes of a first character in ASCII. */
  private static Charset charset(byte[] bytes) {
    int first = pair(bytes, 0);
    if (first == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (first == 0xFFFE || (first & 0xFF) == 0) {
      return pair(bytes, 2) == 0 ? Charset.forName("UTF-32LE") : UTF_16LE;
    }
    return first == 0xFEFF || first >> 8 == 0 ? UTF_16BE : UTF_8;
  }

  private static int pair(byte[] bytes, int at) {
    return at + 1 < bytes.length ? (bytes[at] & 0xFF) << 8 | (bytes[at + 1] & 0xFF) : -1;
  }
}
