package org.erscache.proxy.sim;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.net.Transport;

/** One request of a client, which notes what it saw and what it left for the history. */
final class Command implements Update {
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

  private final History history;
  private final Verb verb;
  private final Key key;
  private final byte[] bytes;
  private final long expiresAt;
  private final long expectedCas;
  private final long began;
  private Content saw;
  private Content left;

  Command(
      History history,
      Verb verb,
      Key key,
      byte[] bytes,
      long expiresAt,
      long expectedCas,
      long began) {
    this.history = history;
    this.verb = verb;
    this.key = key;
    this.bytes = bytes;
    this.expiresAt = expiresAt;
    this.expectedCas = expectedCas;
    this.began = began;
  }

  CompletableFuture<?> run(Cache cache) {
    return switch (verb) {
      case GET, PEEK ->
          cache.read(key, verb == Verb.GET, Allowance.UNLIMITED).thenAccept(this::receive);
      case SET -> {
        Value value = history.newValue(bytes, began);
        left = new Content(value, expiresAt);
        yield cache
            .set(key, value.number, expiresAt, buffer(bytes))
            .thenAccept(cas -> history.noteCas(value, cas));
      }
      default -> cache.update(key, this, Allowance.UNLIMITED);
    };
  }

  Op outcome(long ended, boolean failed) {
    return new Op(verb.name().toLowerCase(Locale.ROOT), began, ended, saw, left, failed);
  }

  @Override
  public boolean needsValue(Entry current) {
    return verb == Verb.APPEND;
  }

  @Override
  public Change decide(Entry current, long freshCas) {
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
        yield new Change.Amend(attributes.withExpiry(expiresAt));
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

  private void receive(Optional<Entry> entry) {
    saw = history.recognize(entry.orElse(null));
    entry.map(Entry::value).ifPresent(ByteBuf::release);
  }

  private static ByteBuf buffer(byte[] content) {
    return Transport.ALLOCATOR.directBuffer(content.length).writeBytes(content);
  }

  @Override
  public String toString() {
    return verb.name().toLowerCase(Locale.ROOT) + " " + key;
  }
}
