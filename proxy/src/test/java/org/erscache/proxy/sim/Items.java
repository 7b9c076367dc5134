package org.erscache.proxy.sim;

import static java.util.stream.Collectors.toMap;
import static org.erscache.proxy.sim.World.MILLI;

import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.store.KeyId;

/** What one memcached process holds, and how it answers requests. */
final class Items {
  /** The length of a cluster's id, with which the names of its heads and fragments begin. */
  private static final int CLUSTER_ID = 8;

  private static final int KEY_ID = 22;
  private static final Map<String, KeyId> KEYS =
      Setup.KEYS.stream().map(KeyId::of).collect(toMap(KeyId::toString, id -> id));
  private static final long LONGEST_TTL = Duration.ofDays(30).toSeconds();

  /**
   * One item.
   *
   * @param expiresAt a Unix second, or 0
   * @param late whether it came on a connection that its sender had given up
   */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Stored(String name, byte[] bytes, long token, long expiresAt, boolean late) {}

  private final World world;
  private final Mutation mutation;
  private final Map<String, Stored> items = new LinkedHashMap<>();
  private long lastToken;
  boolean outOfMemory;

  Items(World world, Mutation mutation) {
    this.world = world;
    this.mutation = mutation;
  }

  Stored get(String name) {
    Stored item = items.get(slot(name));
    return item == null || expired(item) ? null : item;
  }

  List<Stored> all() {
    items.values().removeIf(this::expired);
    return List.copyOf(items.values());
  }

  void remove(String name) {
    items.remove(slot(name));
  }

  void clear() {
    items.clear();
  }

  /** Changes an item's content behind everybody's back. */
  void corrupt(Stored item, byte[] bytes) {
    put(new Stored(item.name(), bytes, item.token(), item.expiresAt(), item.late()));
  }

  /** Gives some item a new token, as memcached does when it moves one. That is no fault. */
  void moveOne() {
    List<Stored> all = all();
    if (!all.isEmpty()) {
      Stored item = world.dice.pick(all);
      put(new Stored(item.name(), item.bytes(), ++lastToken, item.expiresAt(), item.late()));
      world.count("moved items");
    }
  }

  /** Whether a touch would make its item expire sooner. */
  boolean shortens(Request.Touch touch) {
    Stored item = get(touch.name());
    return item != null
        && touch.ttl() != 0
        && (item.expiresAt() == 0 || item.expiresAt() > expiry(touch.ttl()));
  }

  /** Carries a request out. The content of a put is {@code body}, and a reply's is in bytes. */
  Reply answer(Request request, byte[] body, boolean late) {
    if (request instanceof Request.Get get) {
      return read(get, late);
    } else if (request instanceof Request.Put put) {
      return write(put, body, late);
    } else if (request instanceof Request.Delete delete) {
      Reply verdict = compare(delete.name(), delete.token());
      if (verdict.ok()) {
        remove(delete.name());
      }
      return verdict;
    } else if (request instanceof Request.Touch touch) {
      Stored item = get(touch.name());
      if (item != null) {
        put(new Stored(item.name(), item.bytes(), item.token(), expiry(touch.ttl()), item.late()));
      }
      return item == null ? Reply.MISS : Reply.OK;
    }
    throw new IllegalArgumentException("not a request for an item: " + request);
  }

  private Reply read(Request.Get get, boolean late) {
    Stored item = get(get.name());
    if (item == null) {
      if (get.placeholderTtl() == 0) {
        return Reply.MISS;
      }
      if (outOfMemory) {
        return Reply.of(Reply.Status.NO_MEMORY);
      }
      item = put(fresh(get.name(), Reply.NO_BYTES, get.placeholderTtl(), late));
    }
    int ttl = item.expiresAt() == 0 ? -1 : (int) (item.expiresAt() - world.second());
    boolean facts = get.want() == Request.Want.FACTS;
    return new Reply(
        Reply.Status.OK,
        item.token(),
        item.bytes().length,
        facts ? ttl : 0,
        facts ? Reply.NO_BYTES : item.bytes(),
        Unpooled.EMPTY_BUFFER);
  }

  private Reply write(Request.Put put, byte[] body, boolean late) {
    if (outOfMemory) {
      if (world.dice.chance(0.5)) {
        remove(put.name()); // As memcached may, whatever the token.
      }
      return Reply.of(Reply.Status.NO_MEMORY);
    }
    Reply verdict =
        put.token() == Request.UNCONDITIONAL ? Reply.OK : compare(put.name(), put.token());
    if (!verdict.ok() && !ignoresToken(put.name())) {
      return verdict;
    }
    Stored item = fresh(put.name(), body, put.ttl(), late);
    if (mutation == Mutation.HEADS_FIRST && is('f', put.name())) {
      world.after(world.dice.span(MILLI, 20 * MILLI), () -> put(item));
    } else {
      put(item);
    }
    return new Reply(Reply.Status.OK, item.token(), 0, 0, Reply.NO_BYTES, Unpooled.EMPTY_BUFFER);
  }

  private Reply compare(String name, long token) {
    Stored item = get(name);
    if (item == null) {
      return Reply.MISS;
    }
    return token == Request.UNCONDITIONAL || token == item.token() || ignoresToken(name)
        ? Reply.OK
        : Reply.CONFLICT;
  }

  private boolean ignoresToken(String name) {
    return mutation == Mutation.UNCONDITIONAL_SWAPS && is('h', name);
  }

  private Stored fresh(String name, byte[] bytes, int ttl, boolean late) {
    return new Stored(name, bytes, ++lastToken, expiry(ttl), late);
  }

  private Stored put(Stored item) {
    items.put(slot(item.name()), item);
    return item;
  }

  private long expiry(int ttl) {
    return ttl == 0 || ttl > LONGEST_TTL ? ttl : world.second() + ttl;
  }

  private boolean expired(Stored item) {
    return item.expiresAt() != 0 && item.expiresAt() <= world.second();
  }

  private String slot(String name) {
    return mutation == Mutation.NO_FENCING && is('h', name)
        ? name.substring(0, CLUSTER_ID + KEY_ID + 1)
        : name;
  }

  /** The key that a head or a fragment belongs to. */
  static KeyId keyOf(String name) {
    return KEYS.get(name.substring(CLUSTER_ID, CLUSTER_ID + KEY_ID));
  }

  /** Whether a name is that of a head ('h') or a fragment ('f'). */
  static boolean is(char kind, String name) {
    return name.length() > CLUSTER_ID + KEY_ID && name.charAt(CLUSTER_ID + KEY_ID) == kind;
  }
}
