package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Readings.Found;
import org.erscache.proxy.store.Readings.Reading;

/** Serves reads: finds the head in the key's turn, then fetches the value outside it. */
record Reader(
    Site site,
    Turns turns,
    Readings readings,
    HeadCache cache,
    Doubts doubts,
    Holders holders,
    Commits commits,
    Hedges hedges,
    Warmth warmth,
    Density density) {

  CompletableFuture<Optional<Entry>> read(
      KeyId id, Key key, boolean withValue, Allowance allowance) {
    Reading joined = readings.join(id);
    Reading reading = joined != null ? joined : begin(id);
    return reading
        .found
        .thenCompose(
            found ->
                found
                    .turn()
                    .tenure()
                    .confirm(site.loop())
                    .thenCompose(ignored -> answer(reading, found, key, withValue, allowance)))
        .whenComplete((entry, failure) -> readings.leave(id, reading));
  }

  private Reading begin(KeyId id) {
    CompletableFuture<Found> found = turns.take(id, this::find);
    Reading reading = readings.begin(id);
    Futures.relay(found, reading.found);
    return reading;
  }

  private CompletableFuture<Found> find(Turn turn) {
    HeadCache.Known known = cache.get(turn);
    if (known != null) {
      return completedFuture(new Found(turn, known.head()));
    }
    if (doubts.possible(turn)) {
      return holders
          .survey(turn, Holders.Purpose.LOOK)
          .thenCompose(
              survey ->
                  commits.settle(survey).thenApply(ignored -> new Found(turn, survey.winner())));
    }
    return Lookup.start(site, hedges, turn)
        .thenApply(
            copy -> {
              Head head = copy.map(Copy::head).orElse(null);
              if (head != null) {
                cache.put(turn, head, List.of(copy.orElseThrow()));
                density.saw(head);
              }
              return new Found(turn, head);
            });
  }

  private CompletableFuture<Optional<Entry>> answer(
      Reading reading, Found found, Key key, boolean withValue, Allowance allowance) {
    Head head = site.live(found.head());
    if (head == null || !head.key().equals(key)) {
      return completedFuture(Optional.empty());
    }
    Body body = head.body();
    if (!withValue) {
      return completedFuture(Optional.of(new Entry(head.attributes(), body.length(), null)));
    }
    warmth.used(found.turn(), head);
    CompletableFuture<Optional<ByteBuf>> value =
        body instanceof Body.Stripe stripe
            ? site.loop()
                .adopt(allowance.reserve(body.length()))
                .thenCompose(ignored -> share(reading, found.turn(), stripe))
            : value(found.turn(), body);
    return value.thenApply(
        bytes -> bytes.map(present -> new Entry(head.attributes(), body.length(), present)));
  }

  /** A body's bytes, for the caller to release. Empty if too few pieces are left. */
  CompletableFuture<Optional<ByteBuf>> value(Turn turn, Body body) {
    if (body instanceof Body.Inline inline) {
      return completedFuture(Optional.of(Unpooled.wrappedBuffer(inline.bytes())));
    }
    return Gather.value(site, turn, (Body.Stripe) body, hedges)
        .thenCompose(
            value ->
                value.isPresent()
                    ? completedFuture(value)
                    // Without the lease, a new owner may have replaced the fragments.
                    : turn.tenure().confirm(site.loop()).thenApply(ignored -> value));
  }

  /** Joins the reading's fetch, or starts it. */
  private CompletableFuture<Optional<ByteBuf>> share(
      Reading reading, Turn turn, Body.Stripe stripe) {
    var mine = new CompletableFuture<Optional<ByteBuf>>();
    reading.awaitingValue.add(mine);
    if (reading.awaitingValue.size() == 1) {
      Futures.start(() -> value(turn, stripe))
          .whenComplete(
              (value, failure) -> {
                var waiting = List.copyOf(reading.awaitingValue);
                reading.awaitingValue.clear();
                if (failure != null) {
                  waiting.forEach(each -> each.completeExceptionally(failure));
                  return;
                }
                waiting.stream()
                    .skip(1)
                    .forEach(each -> each.complete(value.map(ByteBuf::retainedDuplicate)));
                mine.complete(value);
              });
    }
    return mine;
  }
}
