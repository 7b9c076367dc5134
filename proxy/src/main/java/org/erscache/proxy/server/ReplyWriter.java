package org.erscache.proxy.server;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.ThreadLocalRandom;
import org.erscache.proxy.command.Command;
import org.erscache.proxy.command.Result;
import org.erscache.proxy.protocol.Output;
import org.erscache.proxy.protocol.Request;
import org.erscache.proxy.server.InFlightRequest.State;
import org.jspecify.annotations.Nullable;

/**
 * Writes one connection's replies in the order of their requests, and counts them. A reply keeps
 * its request's memory until the socket has taken it. Used on the connection's event loop only.
 */
final class ReplyWriter {
  /** The most of a multiget that waits for the rest. The keys leave room for more to start. */
  private static final int MAX_HELD_BYTES = 16 << 10;

  private static final int MAX_HELD_KEYS = RequestPipeline.DEPTH / 2;

  private final ServerContext serverContext;
  private final ConnectionMemory memory;
  private final ArrayDeque<InFlightRequest> unsent = new ArrayDeque<>();

  ReplyWriter(ServerContext serverContext, ConnectionMemory memory) {
    this.serverContext = serverContext;
    this.memory = memory;
  }

  boolean allSent() {
    return unsent.isEmpty();
  }

  /** Takes the requests whose turn has come off {@code unanswered}, and writes their replies. */
  boolean write(Deque<InFlightRequest> unanswered, Output out) {
    if (!isAnswerable(unanswered.peek()) || awaitsMoreKeys(unanswered)) {
      return false;
    }
    long now = System.nanoTime();
    do {
      InFlightRequest inFlight = unanswered.getFirst();
      if (inFlight.request instanceof Request.Call call) {
        Result result = requireNonNull(inFlight.result);
        call.reply().write(result, out);
        if (!inFlight.uncounted) {
          serverContext.metrics().served(call.command(), result, now - inFlight.admittedAt);
          if (call.command() instanceof Command.Keyed keyed) {
            double random = ThreadLocalRandom.current().nextDouble();
            serverContext.hotKeys().record(keyed.key(), inFlight.valueBytes(), now, random);
          }
        }
        inFlight.dropResult();
      } else if (inFlight.request instanceof Request.Stats stats) {
        stats.reply().write(serverContext.statistics().group(stats.group()), out);
        serverContext.metrics().answered(Request.Reason.SERVED);
      } else if (inFlight.request instanceof Request.Answer answer) {
        answer.reply().accept(out);
        if (!inFlight.uncounted) {
          serverContext.metrics().answered(answer.reason());
        }
      }
      inFlight.replyEnd = out.position();
      unsent.add(unanswered.removeFirst());
    } while (isAnswerable(unanswered.peek()));
    return true;
  }

  /**
   * Whether the replies that are due are only the start of a multiget, whose next key is sure to
   * follow. Its keys come back server by server, and would otherwise leave in as many writes. A
   * deferred key is not sure to, since it may be waiting for the memory that these replies hold.
   */
  private static boolean awaitsMoreKeys(Deque<InFlightRequest> unanswered) {
    long heldBytes = 0;
    int heldKeys = 0;
    for (InFlightRequest inFlight : unanswered) {
      if (inFlight.state != State.DONE) {
        return inFlight.state == State.RUNNING;
      }
      heldBytes += inFlight.valueBytes();
      if (!inFlight.hasSequel() || heldBytes >= MAX_HELD_BYTES || ++heldKeys >= MAX_HELD_KEYS) {
        break;
      }
    }
    return false;
  }

  /** Gives back the memory of the replies that end at or before {@code sent}. */
  boolean releaseSent(long sent) {
    int before = unsent.size();
    while (!unsent.isEmpty() && unsent.getFirst().replyEnd <= sent) {
      memory.release(unsent.removeFirst().reservation);
    }
    return unsent.size() < before;
  }

  private static boolean isAnswerable(@Nullable InFlightRequest inFlight) {
    return inFlight != null && inFlight.state == State.DONE;
  }
}
