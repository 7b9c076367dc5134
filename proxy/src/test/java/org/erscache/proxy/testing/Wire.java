package org.erscache.proxy.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.SocketException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.erscache.proxy.net.Address;

/** A client that sends exactly what it is given. In its strings, each character is one byte. */
public final class Wire implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  public Wire(Address address) {
    this(io(() -> new Socket(address.host(), address.port())));
  }

  public Wire(Socket socket) {
    this.socket = socket;
    in =
        io(
            () -> {
              socket.setSoTimeout(60_000);
              socket.setTcpNoDelay(true);
              return new BufferedInputStream(socket.getInputStream(), 1 << 16);
            });
  }

  public Wire send(String bytes) {
    return send(bytes.getBytes(ISO_8859_1));
  }

  public Wire send(byte[] bytes) {
    return io(
        () -> {
          socket.getOutputStream().write(bytes);
          return this;
        });
  }

  /** Closes the sending half only. */
  public Wire finish() {
    return io(
        () -> {
          socket.shutdownOutput();
          return this;
        });
  }

  /** The next line, without its CR LF. */
  public String line() {
    var line = new StringBuilder();
    for (int next = io(in::read); next != '\n'; next = io(in::read)) {
      if (next < 0) {
        throw new UncheckedIOException(new EOFException("closed after '" + line + "'"));
      }
      line.append((char) next);
    }
    assertThat(line).endsWith("\r");
    return line.substring(0, line.length() - 1);
  }

  /** The next {@code count} bytes, or fewer if the connection ends. */
  public String read(int count) {
    return new String(io(() -> in.readNBytes(count)), ISO_8859_1);
  }

  public void skip(long count) {
    io(
        () -> {
          in.skipNBytes(count);
          return this;
        });
  }

  /** Sends a line and returns the first line of the reply. */
  public String ask(String line) {
    return send(line + "\r\n").line();
  }

  public Wire expect(String... lines) {
    for (String expected : lines) {
      assertThat(line()).isEqualTo(expected);
    }
    return this;
  }

  public Wire set(String key, String value) {
    return send("set " + key + " 0 0 " + value.length() + "\r\n" + value + "\r\n").expect("STORED");
  }

  /** The key's value, or null on a miss. */
  public String get(String key) {
    String head = ask("get " + key);
    if (head.equals("END")) {
      return null;
    }
    assertThat(head).startsWith("VALUE " + key + " ");
    String value = read(Integer.parseInt(head.substring(head.lastIndexOf(' ') + 1)));
    expect("", "END");
    return value;
  }

  public Map<String, String> stats(String command) {
    var stats = new LinkedHashMap<String, String>();
    for (String line = ask(command); !line.equals("END"); line = line()) {
      assertThat(line).matches("STAT \\S+ \\S+");
      String[] words = line.split(" ", 3);
      stats.put(words[1], words[2]);
    }
    return stats;
  }

  /** Waits for the next byte, and returns whether the connection ended instead. */
  public boolean ends() {
    try {
      return in.read() < 0;
    } catch (SocketException reset) {
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    io(
        () -> {
          socket.close();
          return this;
        });
  }

  private interface Io<T> {
    T run() throws IOException;
  }

  private static <T> T io(Io<T> action) {
    try {
      return action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
