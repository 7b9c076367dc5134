package org.erscache.proxy.store;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.erscache.codec.Shape;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.control.KeyReport;

/** Tells an operator where a key's pieces are. */
record Inspector(Site site, Turns turns, Holders holders) {
  CompletableFuture<Optional<KeyReport>> inspect(KeyId id) {
    return survey(id)
        .thenCompose(
            survey -> {
              Head head = site.live(survey.winner());
              return head == null
                  ? completedFuture(Optional.empty())
                  : fragments(survey.turn(), head)
                      .thenApply(fragments -> Optional.of(report(survey, head, fragments)));
            });
  }

  /** A look changes nothing, so another proxy's key is looked at without a turn. */
  private CompletableFuture<Survey> survey(KeyId id) {
    if (site.cluster().tenures().withdrawn(id.partition())) {
      var outsider = new Turn(id, new Tenure(() -> false, 0), site.cluster().view());
      return holders.survey(outsider, Holders.Purpose.SWEEP);
    }
    return turns.take(id, turn -> holders.survey(turn, Holders.Purpose.SWEEP));
  }

  private static KeyReport report(Survey survey, Head head, List<KeyReport.Fragment> fragments) {
    Turn turn = survey.turn();
    Set<Member> present =
        survey.copies().stream()
            .filter(copy -> copy.head() != null)
            .map(Copy::member)
            .collect(Collectors.toSet());
    return new KeyReport(
        head.key().toString(),
        head.body() instanceof Body.Stripe stripe ? stripe.shape().scheme().name() : "inline",
        turn.view().schemeFor(head.key()).name(),
        head.body().length(),
        head.attributes().expiresAt(),
        turn.ranked(turn.view().state().ranking().headCopies()).stream()
            .map(member -> new KeyReport.HeadCopy(member.name(), present.contains(member)))
            .toList(),
        fragments);
  }

  private CompletableFuture<List<KeyReport.Fragment>> fragments(Turn turn, Head head) {
    if (!(head.body() instanceof Body.Stripe stripe)) {
      return completedFuture(List.of());
    }
    return Damage.assess(site, turn, head, stripe, false, new Visit())
        .thenApply(Damage::unreadable)
        .thenApply(
            unreadable ->
                IntStream.range(0, stripe.fragments().size())
                    .mapToObj(f -> describe(turn, stripe, f, !unreadable.get(f)))
                    .toList());
  }

  private static KeyReport.Fragment describe(
      Turn turn, Body.Stripe stripe, int f, boolean present) {
    Shape shape = stripe.shape();
    Member server = turn.view().member(stripe.fragments().get(f).server());
    return new KeyReport.Fragment(
        server == null ? "(removed)" : server.name(),
        shape.node(f),
        shape.segment(f),
        shape.isParity(f),
        shape.size(f),
        shape.blocks(f),
        present);
  }
}
