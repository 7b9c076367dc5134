package org.erscache.bench.experiment;

import static org.erscache.bench.report.Format.HUNDREDTHS;
import static org.erscache.bench.report.Format.TENTHS;
import static org.erscache.bench.report.Format.TEXT;
import static org.erscache.bench.report.Format.WHOLE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.erscache.bench.experiment.Candidate.Sample;
import org.erscache.bench.load.Keyspace;
import org.erscache.bench.load.Load;
import org.erscache.bench.load.Operation;
import org.erscache.bench.load.Result;
import org.erscache.bench.load.Tally;
import org.erscache.bench.load.Workload;
import org.erscache.bench.load.Ycsb;
import org.erscache.bench.report.Chart;
import org.erscache.bench.report.Format;
import org.erscache.bench.report.Section;
import org.erscache.bench.report.Table;
import org.erscache.bench.rig.Memcached;
import org.erscache.bench.rig.Proxy;
import org.erscache.bench.rig.Rig;
import org.erscache.bench.rig.Wait;
import org.erscache.bench.units.Size;
import org.erscache.bench.units.Span;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What jobs do to clients' latency. */
@Command(
    name = "interference",
    description = "Compare client p99 during a transition and a repair with the quiet p99.")
public final class Interference implements Experiment {
  private static final double TARGET = 2;

  @Option(names = "--size", paramLabel = "SIZE", description = "Of each value.")
  Size size = Size.kib(16);

  @Option(names = "--keys", paramLabel = "N", description = "Values stored.")
  int keys = 5_000;

  @Option(names = "--rate", paramLabel = "N", description = "Client operations a second.")
  int rate = 2_000;

  @Option(names = "--closed-loop", description = "No rate: each reply prompts the next request.")
  boolean closedLoop;

  @Mixin TimingRounds rounds = new TimingRounds(Span.seconds(5), Span.seconds(10));

  @Override
  public void run(Lab lab, Consumer<Section> results) throws IOException {
    List<Sample> quiet = new ArrayList<>();
    List<Sample> transition = new ArrayList<>();
    List<Sample> repair = new ArrayList<>();
    try (var rig = new Rig()) {
      lab.progress().step("starting the cluster");
      List<Memcached> servers = Memcached.start(rig, Lab.SERVERS);
      Proxy proxy =
          lab.launcher().serve(rig, Memcached.addresses(servers), Lab.SCHEME, "--cache-size", "0");
      var clients =
          Candidate.of("erscache", proxy, Lab.CONNECTIONS, new Keyspace("key:", keys, size));
      clients.fill(lab);
      rounds.warmUp(lab, List.of(clients), List.of(Operation.GET, Operation.SET));
      Load load = closedLoop ? clients.load() : clients.load().at(rate);
      for (int round = 0; round <= rounds.count; round++) {
        String name = round == 0 ? "warming up" : "round " + round;
        lab.progress().step(name + ", quiet");
        Load timed = load.lasting(rounds.duration.duration());
        quiet.add(new Sample(lab.drive(timed, clients.keys(), Ycsb.B.over(keys))));

        lab.progress().step(name + ", transition");
        String scheme = round % 2 == 0 ? Lab.SCHEME + "-wide" : Lab.SCHEME;
        var job = proxy.startTransition(scheme);
        transition.add(during(lab, load, clients.keys(), () -> proxy.hasEnded(job)));
        proxy.finish(job);

        lab.progress().step(name + ", repair");
        servers.get(round % servers.size()).process().restart();
        proxy.awaitUnhealthy();
        repair.add(during(lab, load, clients.keys(), proxy::isHealthy));
      }
    }
    results.accept(section(timed(quiet), timed(transition), timed(repair)));
  }

  private Sample during(Lab lab, Load load, Keyspace values, Wait.Condition jobEnded)
      throws IOException {
    CompletableFuture<Void> ended =
        CompletableFuture.runAsync(
            () -> {
              try {
                Wait.seldomUntil("the job to end", Proxy.JOB_LIMIT, jobEnded);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
    Workload workload = Ycsb.B.over(keys).until(ended::isDone);
    Tally tally = lab.drive(load, values, workload);
    try {
      ended.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof UncheckedIOException io ? io.getCause() : new IOException(e);
    }
    return new Sample(tally);
  }

  /** Leaves out the first round, which warms up the jobs' code. */
  private static RoundSamples timed(List<Sample> all) {
    return new RoundSamples(all.subList(1, all.size()));
  }

  private Section section(RoundSamples quiet, RoundSamples transition, RoundSamples repair) {
    var table =
        Table.of(
            "Client latency",
            TEXT.column("during"),
            TENTHS.column("seconds"),
            HUNDREDTHS.column("p50 ms"),
            HUNDREDTHS.column("p99 ms"),
            HUNDREDTHS.column("p99.9 ms"),
            HUNDREDTHS.column("limit for p99"),
            TEXT.column("verdict"),
            WHOLE.column("misses"),
            WHOLE.column("errors"));
    add(table, "nothing", quiet, Double.NaN);
    add(table, "a transition", transition, TARGET * quiet.millisAt(99));
    add(table, "a repair", repair, TARGET * quiet.millisAt(99));
    Chart chart =
        Chart.of(table, "during")
            .columns("p50 ms")
            .marks("limit for p99")
            .columns("p99 ms")
            .draw(Chart.Kind.BARS, "interference", "Client latency beside a job", "ms");
    String method =
        Format.text(
            "The lean driver runs YCSB B on %,d values of %s, %s."
                + " The scheme is %s on %d servers, with the proxy's cache off."
                + " Jobs run at the default rate: transitions to and from the wide form, and the"
                + " repair of a server that restarted empty. Figures are medians of %d rounds, after"
                + " one untimed round. The limit is twice the quiet p99.",
            keys,
            size,
            closedLoop
                ? Format.text("in a closed loop of %d connections", Lab.CONNECTIONS)
                : Format.text("at %,d operations a second, timing each from when it was due", rate),
            Lab.SCHEME,
            Lab.SERVERS,
            rounds.count);
    return new Section("Latency beside a job", method, List.of(table), List.of(chart));
  }

  private static void add(Table table, String during, RoundSamples samples, double limit) {
    double p99 = samples.millisAt(99);
    boolean measured = samples.rounds().stream().allMatch(s -> s.tally().count(Result.OK) >= 100);
    table.add(
        during,
        samples.median(sample -> sample.tally().seconds()),
        samples.millisAt(50),
        p99,
        samples.millisAt(99.9),
        limit,
        Double.isNaN(limit) ? null : measured ? Table.verdict(p99 <= limit) : "too few requests",
        samples.count(Result.MISS),
        samples.count(Result.ERROR));
  }
}
