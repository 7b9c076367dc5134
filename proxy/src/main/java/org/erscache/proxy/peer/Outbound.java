package org.erscache.proxy.peer;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.mesh.Line;
import org.erscache.proxy.net.Address;

/** The sender's end of one line: matches answers, which come in any order, to their errands. */
final class Outbound implements Line.Receiver {
  private final Line line;
  private final Address address;
  private final Map<Integer, CompletableFuture<Answer>> unanswered = new HashMap<>();
  private final Parcels parcels = new Parcels();
  private int lastCall;

  Outbound(Line line, Address address) {
    this.line = line;
    this.address = address;
  }

  boolean isOpen() {
    return line.isOpen();
  }

  boolean idle() {
    return unanswered.isEmpty();
  }

  void close(String why) {
    line.close(why);
  }

  /** See {@link Courier#send}. The line must be open. */
  CompletableFuture<Answer> send(Errand errand) {
    var answer = new CompletableFuture<Answer>();
    unanswered.put(++lastCall, answer);
    try {
      Parcels.send(line, lastCall, out -> Wire.write(errand, out), Wire.valueOf(errand.command()));
    } catch (RuntimeException | OutOfMemoryError e) {
      line.close(Futures.describe(e)); // Part of the value may have been sent.
    }
    return answer;
  }

  @Override
  public void frame(ByteBuf frame) {
    if (!parcels.open()) {
      int call = frame.readInt();
      if (!unanswered.containsKey(call)) {
        throw new IllegalArgumentException("it answered a call that was not made");
      }
      Function<ByteBuf, Answer> answer = Wire.readAnswer(frame);
      parcels.begin(
          frame.readInt(),
          true,
          value ->
              requireNonNull(unanswered.remove(call))
                  .complete(value == null ? noMemory() : answer.apply(value)));
    }
    parcels.take(frame);
  }

  @Override
  public void ended(String why) {
    parcels.release();
    var lost = new Answer.Lost("lost the connection to proxy " + address + ": " + why);
    List<CompletableFuture<Answer>> waiting = List.copyOf(unanswered.values());
    unanswered.clear();
    waiting.forEach(answer -> answer.complete(lost));
  }

  private static Answer noMemory() {
    return new Answer.Done(
        new Result.Failed(CacheException.Kind.OUT_OF_MEMORY, "out of memory writing get response"));
  }
}
