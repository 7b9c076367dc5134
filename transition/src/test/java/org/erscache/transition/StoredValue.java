package org.erscache.transition;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import org.erscache.codec.Kernel;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.codec.Span;

/** A value and its fragments, handled as a proxy and its agents would handle them. */
final class StoredValue {
  final Shape shape;
  final byte[] value;
  final ByteBuffer[] fragments;

  private StoredValue(Shape shape, byte[] value, ByteBuffer[] fragments) {
    this.shape = shape;
    this.value = value;
    this.fragments = fragments;
  }

  static StoredValue write(String scheme, int length) {
    return write(Scheme.parse(scheme), length, Kernel.best());
  }

  static StoredValue write(Scheme scheme, int length, Kernel kernel) {
    return write(Shape.of(scheme, length), kernel);
  }

  static StoredValue write(Shape shape, Kernel kernel) {
    byte[] value = new byte[shape.length()];
    new Random(value.length).nextBytes(value);
    Conversion encoding = Conversions.encode(shape);
    ByteBuffer[] fragments = allocate(shape, where(shape, fragment -> true));
    encoding.reads().stream()
        .forEach(f -> fragments[f].duplicate().put(value, shape.offset(f), shape.size(f)));
    encoding.run(kernel, only(fragments, encoding.reads()), only(fragments, encoding.writes()));
    return new StoredValue(shape, value, fragments);
  }

  StoredValue transition(String scheme, boolean agents) {
    return after(Conversions.transition(shape, Scheme.parse(scheme), agents));
  }

  /** Runs a conversion in one place and, if it can be, on the nodes too, with the same result. */
  StoredValue after(Conversion conversion) {
    Shape target = Shape.parse(conversion.target().form(), value.length);
    ByteBuffer[] made = allocate(target, conversion.writes());
    conversion.run(Kernel.best(), only(fragments, conversion.reads()), made);
    conversion
        .relay()
        .ifPresent(relay -> assertThat(Arrays.equals(onNodes(relay, target), made)).isTrue());
    for (int fragment = 0; fragment < made.length; fragment++) {
      int kept = conversion.keptFrom(fragment);
      assertThat(kept < 0).isEqualTo(made[fragment] != null);
      if (kept >= 0) {
        assertThat(shape.node(kept)).isEqualTo(conversion.origin(target.node(fragment)));
        assertThat(shape.size(kept)).isEqualTo(target.size(fragment));
        made[fragment] = fragments[kept];
      }
      assertThat(target.size(fragment)).isLessThanOrEqualTo(511 * 1024);
    }
    return new StoredValue(target, value, made);
  }

  private ByteBuffer[] onNodes(Relay relay, Shape target) {
    ByteBuffer[] made = new ByteBuffer[target.fragments()];
    long traffic = 0;
    for (int segment = 0; segment < relay.segments(); segment++) {
      Program any = relay.program(0, segment);
      assertThat(any.rounds()).isBetween(1, 3);
      ByteBuffer[] wire = new ByteBuffer[any.parcels()];
      ByteBuffer[][] held = new ByteBuffer[relay.roles()][any.parcels()];
      for (int round = 0; round < any.rounds(); round++) {
        for (int role = 0; role < relay.roles(); role++) {
          Program program = relay.program(role, segment);
          for (Parcel parcel : program.receives(round)) {
            held[role][parcel.id()] = wire[parcel.id()];
          }
          for (Parcel parcel : program.sends(round)) {
            wire[parcel.id()] = dirty(parcel.size());
            held[role][parcel.id()] = wire[parcel.id()];
            traffic += parcel.size();
          }
          BitSet writes = round == any.rounds() - 1 ? program.writes() : new BitSet();
          ByteBuffer[] targets = allocate(target, writes);
          program.run(Kernel.best(), round, only(fragments, program.reads()), held[role], targets);
          for (int fragment : program.reads().stream().toArray()) {
            assertThat(shape.node(fragment)).isEqualTo(role);
          }
          for (int fragment : writes.stream().toArray()) {
            assertThat(relay.roleOfTarget(target.node(fragment))).isEqualTo(role);
            made[fragment] = targets[fragment];
          }
        }
      }
    }
    assertThat(traffic).isEqualTo(relay.traffic());
    return made;
  }

  /** Checks a healthy read. */
  StoredValue assertReadable() {
    ByteBuffer read = ByteBuffer.allocate(value.length);
    for (Span span : shape.spans()) {
      read.put(fragments[span.fragment()].slice().slice(span.offset(), span.length()));
    }
    assertThat(read.position()).isEqualTo(value.length);
    assertThat(Arrays.mismatch(read.array(), value))
        .as("first wrong byte of %s", shape)
        .isEqualTo(-1);
    return this;
  }

  /** Checks that lost fragments, of data and parity, come back exactly from the others. */
  void assertRebuilds(BitSet lost) {
    Conversion rebuilding = Conversions.rebuild(shape, lost, lost).orElseThrow();
    assertThat(rebuilding.reads().intersects(lost)).isFalse();
    ByteBuffer[] made = allocate(shape, lost);
    rebuilding.run(Kernel.best(), only(fragments, rebuilding.reads()), made);
    assertThat(Arrays.equals(made, only(fragments, lost))).as("%s less %s", shape, lost).isTrue();
  }

  StoredValue assertSurvivesEveryLoss() {
    for (BitSet nodes : subsets(shape.scheme().nodes(), shape.scheme().tolerance())) {
      assertRebuilds(on(shape, nodes));
    }
    return assertReadable();
  }

  static BitSet on(Shape shape, BitSet nodes) {
    return where(shape, fragment -> nodes.get(shape.node(fragment)));
  }

  static BitSet where(Shape shape, IntPredicate test) {
    BitSet fragments = new BitSet();
    for (int fragment = 0; fragment < shape.fragments(); fragment++) {
      fragments.set(fragment, test.test(fragment));
    }
    return fragments;
  }

  static BitSet setOf(int... members) {
    BitSet set = new BitSet();
    Arrays.stream(members).forEach(set::set);
    return set;
  }

  static List<BitSet> subsets(int of, int size) {
    if (size == 0) {
      return List.of(new BitSet());
    }
    List<BitSet> subsets = new ArrayList<>();
    for (int last = size - 1; last < of; last++) {
      for (BitSet subset : subsets(last, size - 1)) {
        subset.set(last);
        subsets.add(subset);
      }
    }
    return subsets;
  }

  private static ByteBuffer[] only(ByteBuffer[] buffers, BitSet chosen) {
    ByteBuffer[] some = new ByteBuffer[buffers.length];
    chosen.stream().forEach(i -> some[i] = buffers[i]);
    return some;
  }

  static ByteBuffer[] allocate(Shape shape, BitSet chosen) {
    ByteBuffer[] buffers = new ByteBuffer[shape.fragments()];
    chosen.stream().forEach(fragment -> buffers[fragment] = dirty(shape.size(fragment)));
    return buffers;
  }

  /** A direct buffer that is not zeroed, and whose bytes do not start at index 0. */
  private static ByteBuffer dirty(int size) {
    byte[] junk = new byte[size + 3];
    Arrays.fill(junk, (byte) 0xa5);
    return ByteBuffer.allocateDirect(junk.length).put(junk).position(3);
  }
}
