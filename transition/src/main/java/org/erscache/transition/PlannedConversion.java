package org.erscache.transition;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import org.erscache.codec.Kernel;
import org.erscache.codec.Shape;
import org.jspecify.annotations.Nullable;

/** A conversion between shapes with the same segments and blocks: one method for each segment. */
final class PlannedConversion implements Conversion {
  private static final ByteBuffer[] NO_PARCELS = {};

  private final Shape source;
  private final Shape target;
  private final Strategy strategy;
  private final List<Method> methods;
  private final boolean relayed;

  PlannedConversion(
      Shape source, Shape target, Strategy strategy, List<Method> methods, boolean relayed) {
    if (source.segments() != methods.size() || target.segments() != methods.size()) {
      throw new IllegalArgumentException(source + " and " + target + " differ in their segments");
    }
    this.source = source;
    this.target = target;
    this.strategy = strategy;
    this.methods = methods;
    this.relayed = relayed;
  }

  @Override
  public Shape source() {
    return source;
  }

  @Override
  public Shape target() {
    return target;
  }

  @Override
  public String strategy() {
    return strategy.toString();
  }

  @Override
  public Optional<String> note() {
    return Optional.empty();
  }

  @Override
  public BitSet reads() {
    BitSet reads = new BitSet(source.fragments());
    for (int segment = 0; segment < methods.size(); segment++) {
      methods.get(segment).markReads(reads, segment * source.packing().fragments());
    }
    return reads;
  }

  @Override
  public BitSet writes() {
    BitSet writes = new BitSet(target.fragments());
    for (int fragment = 0; fragment < target.fragments(); fragment++) {
      if (keptFrom(fragment) < 0) {
        writes.set(fragment);
      }
    }
    return writes;
  }

  @Override
  public int keptFrom(int targetFragment) {
    int segment = target.segment(targetFragment);
    int kept = methods.get(segment).goal.keptFrom(targetFragment % target.packing().fragments());
    return kept < 0 ? -1 : segment * source.packing().fragments() + kept;
  }

  @Override
  public int origin(int targetNode) {
    return methods.get(0).goal.origin(targetNode);
  }

  @Override
  public void run(Kernel kernel, @Nullable ByteBuffer[] sources, @Nullable ByteBuffer[] targets) {
    for (int segment = 0; segment < methods.size(); segment++) {
      Method method = methods.get(segment);
      new Executor(method.goal, source, target, segment, sources, targets, NO_PARCELS)
          .run(kernel, method.plan);
    }
  }

  @Override
  public Optional<Relay> relay() {
    return relayed ? Optional.of(new Relay(source, target, methods)) : Optional.empty();
  }

  @Override
  public String toString() {
    return strategy + " from " + source + " to " + target.form();
  }
}
