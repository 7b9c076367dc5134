package org.erscache.transition;

import static org.assertj.core.api.Assertions.assertThat;

import org.erscache.codec.Scheme;
import org.junit.jupiter.api.Test;

class PlanReportTest {
  private static PlanReport report(String from, String to, boolean agents) {
    return PlanReport.of(Scheme.parse(from), Scheme.parse(to), agents);
  }

  @Test
  void drawsBothLayoutsAndComparesWithReencoding() {
    assertThat(report("ers-2-1-3", "ers-2-1-3-wide", false).text())
        .isEqualTo(
            """
            ers-2-1-3 -> ers-2-1-3-wide: forward

            Before: ers-2-1-3, with the blocks read in [brackets]
              node 0    D0:a  [D1:c]
              node 1    D2:a   D3:b
              node 2    D4:b   D5:c
              node 3   [P0:a] [P1:b] [P2:c]

            After: ers-2-1-3-wide, with the blocks written in [brackets]
              node 0    D0:a   D1:b
              node 1    D2:a   D3:b
              node 2    D4:b   D5:a
              node 3   [P0:a] [P1:b]

            D is data, P is parity, and the letters after the colon name the stripe.

            In blocks, for a value of 6:
                              read   written   on the network
              forward            4         2                6
              re-encode          6         8               14
            1.000 of the value crosses the network, through the proxy: 43% of what re-encoding moves.
            """);
  }

  @Test
  void countsAReencodingInBlocksCommonToBothLayouts() {
    assertThat(report("rs-4-2", "rs-6-1", false))
        .isEqualTo(
            new PlanReport("rs-4-2", "rs-6-1", false, "re-encode", 12, 12, 14, 26, 12, 14, ""));
  }

  @Test
  void withAgentsCountsWhatMovesBetweenNodes() {
    PlanReport report = report("nc-4-1", "nc-5-1", true);
    assertThat(report.blocksMoved() * 5).isEqualTo(report.blocks());
    assertThat(report.text())
        .contains("0.200 of the value crosses the network, from agent to agent", "and 55 more");
  }

  @Test
  void saysWhenAMethodDoesNotApply() {
    assertThat(report("nc-2-3", "nc-5-3", true).text()).contains("Note: NCScale adds at most");
  }
}
