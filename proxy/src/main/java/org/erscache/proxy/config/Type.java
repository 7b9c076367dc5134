package org.erscache.proxy.config;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.erscache.proxy.net.Address;

/**
 * How a setting's value is read.
 *
 * @param label stands for the value in help texts
 */
record Type<T>(String label, Function<Node, T> reader) {
  static final Type<Address> ADDRESS = text("HOST:PORT", Address::parse);
  static final Type<Long> RATE = text("RATE", Units::rate);
  static final Type<Double> PERCENT = text("PERCENT", Units::fraction);
  static final Type<Duration> DURATION = text("DURATION", Type::duration);
  static final Type<Boolean> SWITCH = text("true|false", Type::truth);
  static final Type<Path> FILE = path("FILE");
  static final Type<Path> FOLDER = path("DIR");

  /** Throws a refusal that points at {@code node} if it is not of this type. */
  T read(Node node) {
    return node.origin().blame(() -> reader.apply(node));
  }

  Type<List<T>> list() {
    return new Type<>(label + ",...", node -> node.asItems().stream().map(this::read).toList());
  }

  static <T> Type<T> text(String label, Function<String, T> parser) {
    return new Type<>(label, node -> parser.apply(node.asText()));
  }

  static Type<Long> size(long least, long most) {
    return text(
        "SIZE",
        text -> {
          long bytes = Units.size(text);
          require(
              least <= bytes && bytes <= most,
              text + " is out of range; use " + Units.spell(least) + " to " + Units.spell(most));
          return bytes;
        });
  }

  static Type<Integer> count(int least, int most) {
    return text(
        "N",
        text -> {
          long count = text.matches("[0-9]{1,18}") ? Long.parseLong(text) : -1;
          require(
              least <= count && count <= most,
              "'" + text + "' is not a whole number from " + least + " to " + most);
          return (int) count;
        });
  }

  static Type<String> oneOf(String label, String... choices) {
    return text(
        label,
        text -> {
          String choice = text.toLowerCase(Locale.ROOT);
          require(
              List.of(choices).contains(choice),
              "'" + text + "' is not one of " + String.join(", ", choices));
          return choice;
        });
  }

  private static Type<Path> path(String label) {
    return new Type<>(label, node -> node.origin().folder().resolve(node.asText()));
  }

  private static Duration duration(String text) {
    Duration time = Units.duration(text);
    require(!time.isZero() && time.toHours() <= 24, text + " is out of range; use 1ms to 24h");
    return time;
  }

  private static boolean truth(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on", "1" -> true;
      case "false", "no", "off", "0" -> false;
      default -> throw new IllegalArgumentException("'" + text + "' is neither true nor false");
    };
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
