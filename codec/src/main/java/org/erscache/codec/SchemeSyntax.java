package org.erscache.codec;

import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The names of schemes, and the limits on their parameters. */
final class SchemeSyntax {
  private static final Pattern NAME =
      Pattern.compile("([a-z]+1?)((?:-(?:0|[1-9][0-9]{0,8})){0,3})(-wide)?");
  private static final int LONGEST_ECHO = 40;

  private SchemeSyntax() {}

  static Scheme parse(String name) {
    Family family = familyOf(name);
    Matcher parts = NAME.matcher(name);
    int[] numbers =
        parts.matches()
            ? Arrays.stream(parts.group(2).split("-", -1))
                .skip(1)
                .mapToInt(Integer::parseInt)
                .toArray()
            : new int[0];
    if (numbers.length != family.parameters()) {
      throw refusal(name, "is malformed", "write it like " + family.example());
    }
    boolean wide = parts.group(3) != null;
    return switch (numbers.length) {
      case 1 -> new Scheme(family, 1, numbers[0] - 1, 1, wide);
      case 2 -> new Scheme(family, numbers[0], numbers[1], numbers[0], wide);
      default -> new Scheme(family, numbers[0], numbers[1], numbers[2], wide);
    };
  }

  private static Family familyOf(String name) {
    for (Family family : Family.values()) {
      if (name.equals(family.word()) || name.startsWith(family.word() + "-")) {
        return family;
      }
    }
    String examples =
        Arrays.stream(Family.values()).map(Family::example).collect(Collectors.joining(", "));
    throw refusal(name, "is of no known family", "write one like " + examples);
  }

  static String name(Family family, int k, int m, int reach, boolean wide) {
    String numbers =
        switch (family.parameters()) {
          case 1 -> String.valueOf(m + 1);
          case 2 -> k + "-" + m;
          default -> k + "-" + m + "-" + reach;
        };
    return family.word() + "-" + numbers + (wide ? "-wide" : "");
  }

  static void check(Family family, int k, int m, int reach, boolean wide) {
    String cause;
    String remedy;
    if (wide && !family.stretched()) {
      cause = "has no wide form, which only ers, ers1 and srs have";
      remedy = "leave out -wide";
    } else if (family == Family.COPIES && (m < 0 || m > Scheme.MAX_M || k != 1)) {
      cause = "has an impractical number of copies";
      remedy = "use 1 to " + (Scheme.MAX_M + 1);
    } else if (family != Family.COPIES && (m < 1 || m > Scheme.MAX_M)) {
      cause = "has " + m + " parity blocks";
      remedy = "use an m from 1 to " + Scheme.MAX_M + ", or copies-1 for no redundancy";
    } else if (k < 1 || Math.max(k, reach) > Scheme.MAX_K) {
      cause = "has " + (k < 1 ? k : Math.max(k, reach)) + " data blocks in a stripe";
      remedy = "use 1 to " + Scheme.MAX_K;
    } else if (family.stretched() && reach <= k) {
      cause = "cannot go wide, as its last number k' is not above k";
      remedy = "raise k', or use rs-" + k + "-" + m;
    } else if (family == Family.MSR && reach < k) {
      cause = "starts above its last number, kmax";
      remedy = "use a kmax of " + k + " or more";
    } else if (family == Family.MSR && reach > Code.longestClay(m)) {
      cause = "would cut each node's share into more than " + Code.MAX_PLANES + " sub-blocks";
      remedy = "with m = " + m + " keep kmax at " + Code.longestClay(m) + " or less, or use rs";
    } else if (family.parameters() < 3 && reach != k) {
      cause = "has no third number";
      remedy = "make reach equal to k";
    } else {
      return;
    }
    throw refusal(name(family, k, m, reach, wide), cause, remedy);
  }

  private static IllegalArgumentException refusal(String name, String cause, String remedy) {
    return new IllegalArgumentException("scheme " + quote(name) + " " + cause + "; " + remedy);
  }

  /** Makes untrusted text fit for one short line of a message. */
  static String quote(String text) {
    String start = text.length() > LONGEST_ECHO ? text.substring(0, LONGEST_ECHO) + "..." : text;
    return "'" + start.replaceAll("[^ -~]", "?") + "'";
  }
}
