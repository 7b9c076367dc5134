package org.erscache.proxy.sim;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Commands;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.net.Transport;

/** One request of a client, which notes what it saw and what it left for the history. */
final class Query implements Update {
  enum Verb {
    GET,
    /** A read without the value. */
    PEEK,
    SET,
    DELETE,
    ADD,
    CAS,
    APPEND,
    TOUCH
  }

  final Key key;
  private final World world;
  private final History history;
  private final Verb verb;
  private final byte[] bytes;
  private final long expiresAt;
  private final long expectedCas;
  private final long began;
  private Host runner;
  private boolean running;
  private long ended = World.FOREVER;
  private boolean failed;
  private Content saw;
  private Content left;

  Query(
      World world,
      History history,
      Verb verb,
      Key key,
      byte[] bytes,
      long expiresAt,
      long expectedCas) {
    this.world = world;
    this.history = history;
    this.verb = verb;
    this.key = key;
    this.bytes = bytes;
    this.expiresAt = expiresAt;
    this.expectedCas = expectedCas;
    this.began = world.now();
  }

  /** Hands the query, which the history knows by {@code number}, to a proxy. */
  CompletableFuture<Void> send(Commands proxy, int number) {
    Command command =
        reads() ? new Command.Get(key, verb == Verb.GET, Command.UNSET) : Clerk.naming(key, number);
    return proxy.run(command, Allowance.UNLIMITED).thenAccept(this::receive);
  }

  /** Makes the change on the store of {@code host}. */
  CompletableFuture<?> change(Host host, Cache store, Allowance allowance) {
    if (host.dead()) {
      return CompletableFuture.failedFuture(CacheException.unavailable("the proxy has gone"));
    }
    if (running || saw != null || left != null) {
      world.violate(Violation.Kind.WRONG, "%s ran on %s, and again on %s", this, runner, host);
    }
    runner = host;
    running = true;
    ended = Math.max(ended, world.now()); // It was on its way to the owner when the client heard.
    return (verb == Verb.SET ? set(store) : store.update(key, this, allowance))
        .whenComplete((ignored, failure) -> running = false);
  }

  void answered(boolean withError) {
    ended = world.now();
    failed = withError;
  }

  boolean busy() {
    return ended == World.FOREVER || running;
  }

  Op outcome() {
    return new Op(verb.name().toLowerCase(Locale.ROOT), began, ended, saw, left, failed);
  }

  private boolean reads() {
    return verb == Verb.GET || verb == Verb.PEEK;
  }

  private CompletableFuture<?> set(Cache store) {
    Value value = history.newValue(bytes, began);
    left = new Content(value, expiresAt);
    return store
        .set(key, value.number, expiresAt, buffer(bytes))
        .thenAccept(cas -> history.noteCas(value, cas));
  }

  @Override
  public boolean needsValue(Entry current) {
    return verb == Verb.APPEND;
  }

  @Override
  public Change decide(Entry current, long freshCas) {
    if (runner.dead()) {
      return Change.KEEP;
    }
    saw = history.recognize(current);
    if (verb == Verb.DELETE) {
      left = Content.NOTHING;
      return Change.REMOVE;
    }
    if (current == null) {
      return verb == Verb.ADD ? put(bytes, expiresAt, freshCas) : Change.KEEP;
    }
    Attributes attributes = current.attributes();
    return switch (verb) {
      case CAS -> attributes.cas() == expectedCas ? put(bytes, expiresAt, freshCas) : Change.KEEP;
      case APPEND -> {
        byte[] old = saw.value().bytes;
        byte[] both = ByteBuffer.allocate(old.length + bytes.length).put(old).put(bytes).array();
        yield put(both, attributes.expiresAt(), freshCas);
      }
      case TOUCH -> {
        left = new Content(saw.value(), expiresAt);
        yield new Change.Amend(new Attributes(attributes.flags(), expiresAt, attributes.cas()));
      }
      default -> Change.KEEP;
    };
  }

  private Change put(byte[] content, long until, long cas) {
    Value value = history.newValue(content, began);
    history.noteCas(value, cas);
    left = new Content(value, until);
    return new Change.Put(new Attributes(value.number, until, cas), buffer(content));
  }

  private void receive(Result result) {
    if (result instanceof Result.Failed failure) {
      throw new CacheException(failure.kind(), failure.message());
    } else if (result instanceof Result.Found hit) {
      saw = history.recognize(new Entry(hit.before(), hit.length(), hit.value()));
    } else if (reads()) {
      saw = Content.NOTHING;
    }
    result.release();
  }

  private static ByteBuf buffer(byte[] content) {
    return Transport.ALLOCATOR.directBuffer(content.length).writeBytes(content);
  }

  @Override
  public String toString() {
    return verb.name().toLowerCase(Locale.ROOT) + " " + key;
  }
}
