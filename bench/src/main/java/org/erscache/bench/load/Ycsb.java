package org.erscache.bench.load;

import java.util.concurrent.ThreadLocalRandom;
import site.ycsb.generator.AcknowledgedCounterGenerator;
import site.ycsb.generator.NumberGenerator;
import site.ycsb.generator.ScrambledZipfianGenerator;
import site.ycsb.generator.SkewedLatestGenerator;

/** YCSB's core workloads, on its own key generators. E needs scans, which memcached lacks. */
public enum Ycsb {
  A(0.5, Operation.SET, "50% reads and 50% updates of Zipfian keys"),
  B(0.95, Operation.SET, "95% reads and 5% updates of Zipfian keys"),
  C(1, Operation.SET, "reads of Zipfian keys"),
  D(0.95, Operation.INSERT, "95% reads, mostly of the latest keys, and 5% inserts"),
  F(0.5, Operation.READ_MODIFY_WRITE, "50% reads and 50% read-modify-writes of Zipfian keys");

  private final double reads;
  private final Operation change;
  private final String description;

  Ycsb(double reads, Operation change, String description) {
    this.reads = reads;
    this.change = change;
    this.description = description;
  }

  public String description() {
    return description;
  }

  /** Endless requests on keys 0 to {@code records - 1}, which must have been written. */
  public Workload over(int records) {
    var inserts = new AcknowledgedCounterGenerator(records);
    NumberGenerator keys =
        change == Operation.INSERT
            ? new SkewedLatestGenerator(inserts)
            : new ScrambledZipfianGenerator(records);
    return new Workload() {
      @Override
      public Request next() {
        Operation operation =
            ThreadLocalRandom.current().nextDouble() < reads ? Operation.GET : change;
        Number key = operation == Operation.INSERT ? inserts.nextValue() : keys.nextValue();
        return new Request(operation, key.intValue());
      }

      @Override
      public void finished(Request request, Result result) {
        if (request.operation() == Operation.INSERT) {
          inserts.acknowledge(request.key());
        }
      }
    };
  }
}
