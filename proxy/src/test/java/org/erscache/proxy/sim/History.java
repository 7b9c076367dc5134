package org.erscache.proxy.sim;

import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.store.KeyId;

/** All that the clients have written and been told, and the judgement of it. */
final class History {
  /** How long fragments are sure to outlive their value. */
  private static final long FRAGMENT_SLACK = 3 * World.SECOND;

  private final World world;
  private final Excuses excuses;
  private final List<Value> values = new ArrayList<>();
  private final Map<Long, Value> byCas = new HashMap<>();
  private final List<Query> queries = new ArrayList<>();
  private final List<Op> flushes = new ArrayList<>();
  private final Set<KeyId> touchedInTrouble = new HashSet<>();

  History(World world, Excuses excuses) {
    this.world = world;
    this.excuses = excuses;
  }

  Value newValue(byte[] bytes, long writtenFrom) {
    var value = new Value(values.size() + 1, bytes, writtenFrom);
    values.add(value);
    return value;
  }

  /** Tells which write an entry is, and checks that it is unchanged. Null is a miss. */
  Content recognize(Entry entry) {
    if (entry == null) {
      return Content.NOTHING;
    }
    Value value = values.get(entry.attributes().flags() - 1);
    if (entry.length() != value.bytes.length
        || (entry.value() != null
            && !Arrays.equals(ByteBufUtil.getBytes(entry.value()), value.bytes))) {
      world.violate(Violation.Kind.WRONG, "%s came back with other bytes", value);
    }
    noteCas(value, entry.attributes().cas());
    return new Content(value, entry.attributes().expiresAt());
  }

  void noteCas(Value value, long cas) {
    Value owner = byCas.computeIfAbsent(cas, ignored -> value);
    if (!owner.equals(value) || (value.cas != 0 && value.cas != cas)) {
      world.violate(
          Violation.Kind.WRONG, "%s has cas %d, of %s; it had %d", value, cas, owner, value.cas);
    }
    value.cas = cas;
  }

  /** Notes a query, and gives its number. */
  int add(Query query) {
    queries.add(query);
    return queries.size() - 1;
  }

  Query query(int number) {
    return queries.get(number);
  }

  void addFlush(Op flush) {
    flushes.add(flush);
  }

  boolean busyWith(Key key) {
    return queries.stream().anyMatch(query -> query.key.equals(key) && query.busy());
  }

  void answered(Query query, Throwable failure) {
    query.answered(failure != null);
    Op op = query.outcome();
    if (op.name().equals("touch") && (op.failed() || (op.left() != null && !excuses.calm()))) {
      touchedInTrouble.add(KeyId.of(query.key));
    }
    if (failure != null) {
      failed(query.toString(), op.began(), failure);
    }
  }

  /** Whether a touch may have left fragments of the key to outlive their head. */
  boolean mayLinger(KeyId key) {
    return touchedInTrouble.contains(key);
  }

  /** Judges an error: within m faults, and with a proxy serving, there must be none. */
  void failed(String what, long began, Throwable failure) {
    long now = world.now();
    if (!(failure instanceof CacheException) || failure.getMessage().contains("internal error")) {
      world.thrown(what, failure);
    } else if (!excuses.upset.overlap(began, now) && !excuses.pastM.overlap(began, now)) {
      world.violate(
          Violation.Kind.UNAVAILABLE,
          "%s failed at %s: %s",
          what,
          World.show(now),
          failure.getMessage());
    }
  }

  void judge(Key key) {
    List<Op> ops =
        Stream.concat(
                flushes.stream(),
                queries.stream().filter(query -> query.key.equals(key)).map(Query::outcome))
            .toList();
    KeyId id = KeyId.of(key);
    Optional<Op> unexplained =
        Linearizer.unexplained(
            ops,
            (op, missed) ->
                excuses.pastM(id, missed.writtenFrom, op.ended())
                    || excuses.blind.overlap(op.began(), op.ended())
                    || ops.stream().anyMatch(other -> touchedTooLate(other, missed)));
    if (unexplained.isPresent()) {
      Optional<Op> stale = Linearizer.unexplained(ops, (any, value) -> true);
      ops.forEach(each -> world.say("history of %s: %s", key, each));
      world.violate(
          stale.isPresent() ? Violation.Kind.STALE : Violation.Kind.LOST,
          "no order explains key %s at or around %s",
          key,
          stale.orElse(unexplained.get()));
    }
  }

  /** Whether a value's fragments expired while a touch, made in time, was held up on its way. */
  private static boolean touchedTooLate(Op op, Value value) {
    return op.name().equals("touch")
        && op.left() != null
        && op.left().value().equals(value)
        && op.saw().expiredAt(op.ended() - FRAGMENT_SLACK);
  }
}
