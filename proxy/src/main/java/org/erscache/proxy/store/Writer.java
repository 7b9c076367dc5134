package org.erscache.proxy.store;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.cluster.View;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.store.Holders.Purpose;
import org.jspecify.annotations.Nullable;

/** Serves clients' changes, each within its key's turn. */
record Writer(
    Site site, Turns turns, Holders holders, Commits commits, Scatter scatter, Reader reader) {

  /** Stores the fragments while the holders are being asked. Takes over {@code value}. */
  CompletableFuture<Long> set(KeyId id, Key key, int flags, long expiresAt, ByteBuf value) {
    return turns
        .take(
            id,
            turn -> {
              var attributes = new Attributes(flags, expiresAt, site.cluster().revisions().next());
              boolean gone = attributes.expiredAt(site.seconds());
              CompletableFuture<Survey> survey =
                  holders.recall(turn, gone ? Purpose.LOOK : Purpose.OVERWRITE);
              long generation = turn.view().state().flushes().at(site.seconds()).generation();
              return put(turn, survey, key, generation, attributes, value)
                  .thenApply(ignored -> attributes.cas());
            })
        .whenComplete((cas, failure) -> value.release());
  }

  CompletableFuture<Void> update(KeyId id, Key key, Update update, Allowance allowance) {
    return turns.take(
        id,
        turn ->
            holders
                .recall(turn, Purpose.LOOK)
                .thenCompose(survey -> decide(survey, key, update, allowance)));
  }

  private CompletableFuture<Void> decide(
      Survey survey, Key key, Update update, Allowance allowance) {
    Head head = site.live(survey.winner());
    if (head == null || !head.key().equals(key)) {
      return apply(survey, key, null, update, null);
    }
    var bare = new Entry(head.attributes(), head.body().length(), null);
    if (!update.needsValue(bare)) {
      return apply(survey, key, head, update, bare);
    }
    return (head.body() instanceof Body.Inline
            ? Futures.done()
            : site.loop().adopt(allowance.reserve(bare.length())))
        .thenCompose(ignored -> reader.value(survey.turn(), head.body()))
        .thenCompose(
            value -> {
              if (value.isEmpty()) {
                return apply(survey, key, null, update, null);
              }
              try {
                var entry = new Entry(bare.attributes(), bare.length(), value.get());
                return apply(survey, key, head, update, entry);
              } finally {
                value.get().release();
              }
            });
  }

  private CompletableFuture<Void> apply(
      Survey survey, Key key, @Nullable Head found, Update update, @Nullable Entry current) {
    // One instant decides both, so that a flush comes before the whole update or after it.
    long second = site.seconds();
    View view = site.cluster().view();
    Head head = found != null && found.liveAt(second, view) ? found : null;
    long generation = view.state().flushes().at(second).generation();
    Change change = update.decide(head == null ? null : current, site.cluster().revisions().next());
    if (change instanceof Change.Put put) {
      return put(
              survey.turn(),
              completedFuture(survey),
              key,
              generation,
              put.attributes(),
              put.value())
          .whenComplete((ignored, failure) -> put.value().release());
    }
    if (change instanceof Change.Remove) {
      return commit(survey, null);
    }
    if (change instanceof Change.Amend amend) {
      Head present = requireNonNull(head, "an absent value cannot be amended");
      if (!amend.attributes().equals(present.attributes())) {
        return amend(survey, present, amend.attributes());
      }
    }
    if (head != null) {
      reader.warmth().used(survey.turn(), head);
    }
    return commits
        .settle(survey)
        .thenCompose(ignored -> survey.turn().tenure().confirm(site.loop()));
  }

  private CompletableFuture<Void> put(
      Turn turn,
      CompletableFuture<Survey> surveyed,
      Key key,
      long generation,
      Attributes attributes,
      ByteBuf value) {
    if (attributes.expiredAt(site.seconds())) {
      return surveyed.thenCompose(survey -> commit(survey, null));
    }
    return Futures.start(() -> scatter.store(turn, key, value, attributes.expiresAt()))
        .thenCombine(
            surveyed,
            (body, survey) -> commit(survey, new Head(key, 0, generation, attributes, body)))
        .thenCompose(Function.identity());
  }

  /** Fragments never expire before their head: they are extended first, and shortened last. */
  private CompletableFuture<Void> amend(Survey survey, Head head, Attributes attributes) {
    if (attributes.expiredAt(site.seconds())) {
      return commit(survey, null);
    }
    int order = Lifetimes.compare(attributes.expiresAt(), head.attributes().expiresAt());
    List<Fragment> fragments = head.body().fragments();
    // A touch has no condition, so one from a former owner could cut a later extension short.
    return survey
        .turn()
        .tenure()
        .confirm(site.loop())
        .thenCompose(
            ignored ->
                scatter.retime(
                    survey.turn(), order > 0 ? fragments : List.of(), attributes.expiresAt()))
        .thenCompose(ignored -> commit(survey, head.with(attributes)))
        .thenCompose(
            ignored ->
                scatter.retime(
                    survey.turn(), order < 0 ? fragments : List.of(), attributes.expiresAt()))
        .thenRun(() -> {});
  }

  private CompletableFuture<Void> commit(Survey survey, @Nullable Head head) {
    return commits.commit(survey, head).thenRun(() -> {});
  }
}
