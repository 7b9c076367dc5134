package org.erscache.transition;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Optional;
import org.erscache.codec.Kernel;
import org.erscache.codec.Shape;
import org.jspecify.annotations.Nullable;

/**
 * Verified plans that make fragments of a target shape from fragments of a source shape, for one
 * whole value. Immutable and thread-safe; every set that it returns is the caller's own.
 */
public sealed interface Conversion permits PlannedConversion, Reencoding {
  Shape source();

  Shape target();

  /** A word for the method, such as {@code forward}, {@code ncscale} or {@code re-encode}. */
  String strategy();

  /** Why a cheaper method that one might expect was not used. */
  Optional<String> note();

  /** The source fragments that {@link #run} needs. */
  BitSet reads();

  /** The target fragments that {@link #run} computes. */
  BitSet writes();

  /** The source fragment that has this one's bytes and stays where it is, or -1. */
  int keptFrom(int targetFragment);

  /**
   * The source node whose server this target node should stay on, or -1 if it needs another. Every
   * fragment kept on a node comes from its origin, and no two nodes have the same one.
   */
  int origin(int targetNode);

  default long bytesRead() {
    return reads().stream().mapToLong(source()::size).sum();
  }

  default long bytesWritten() {
    return writes().stream().mapToLong(target()::size).sum();
  }

  /**
   * Overwrites the buffers of {@link #writes} from those of {@link #reads}.
   *
   * <p>The arrays are indexed by fragment. Each buffer's {@code remaining()} must be its fragment's
   * size; an empty fragment may be null, and fragments that are not named are ignored. No target
   * may overlap a source. Positions and limits are left alone, and no buffer is retained.
   */
  void run(Kernel kernel, @Nullable ByteBuffer[] sources, @Nullable ByteBuffer[] targets);

  /**
   * The same work as programs for the nodes, which write the same fragments with the same bytes.
   * Empty for an encoding, a re-encoding, and a transition that was planned without agents.
   */
  Optional<Relay> relay();
}
