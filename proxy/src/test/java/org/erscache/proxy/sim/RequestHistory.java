package org.erscache.proxy.sim;

import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.store.KeyId;

/** Records every client request with its reply, and checks the values and errors in the replies. */
final class RequestHistory {

  private final SimRuntime runtime;
  private final FaultTracker faultTracker;
  private final SimOldPool oldPool;
  private final List<WrittenValue> values = new ArrayList<>();
  private final Map<Long, WrittenValue> byCas = new HashMap<>();
  private final List<ClientRequest> requests = new ArrayList<>();
  private final Map<Key, List<ClientRequest>> requestsByKey = new HashMap<>();
  private final List<Operation> flushes = new ArrayList<>();
  private final Map<Key, Operation> oldValues = new HashMap<>();
  private final Set<KeyId> touchedDuringFault = new HashSet<>();

  RequestHistory(SimRuntime runtime, FaultTracker faultTracker, SimOldPool oldPool) {
    this.oldPool = oldPool;
    this.runtime = runtime;
    this.faultTracker = faultTracker;
  }

  WrittenValue newValue(byte[] bytes, long writtenFrom, boolean stale) {
    var value = new WrittenValue(values.size() + 1, bytes, writtenFrom, stale);
    values.add(value);
    return value;
  }

  /** Records a value that was written to the old pool before the run. */
  WrittenValue addOldValue(Key key, byte[] bytes) {
    WrittenValue value = newValue(bytes, 0, false);
    value.fromOldPool = true;
    oldValues.put(
        key, new Operation(Verb.SET, -1, -1, null, new KeyState(value, Attributes.NEVER), false));
    return value;
  }

  /** The value whose number is in these flags. */
  WrittenValue valueOf(Attributes attributes) {
    return values.get(attributes.flags() - 1);
  }

  /** Tells which write an entry is, and checks that it is unchanged. Null is a miss. */
  KeyState identify(Entry entry) {
    if (entry == null) {
      return KeyState.NOTHING;
    }
    WrittenValue value = valueOf(entry.attributes());
    if (entry.length() != value.bytes.length
        || (entry.value() != null
            && !Arrays.equals(ByteBufUtil.getBytes(entry.value()), value.bytes))) {
      runtime.reportViolation(Violation.Kind.WRONG, "%s came back with other bytes", value);
    }
    if (entry.attributes().stale() != value.stale) {
      runtime.reportViolation(Violation.Kind.WRONG, "%s came back with another stale mark", value);
    }
    noteCas(value, entry.attributes().cas());
    return new KeyState(value, entry.attributes().expiresAt());
  }

  void noteCas(WrittenValue value, long cas) {
    WrittenValue owner = byCas.computeIfAbsent(cas, ignored -> value);
    if (!owner.equals(value) || (value.cas != 0 && value.cas != cas && !value.fromOldPool)) {
      runtime.reportViolation(
          Violation.Kind.WRONG, "%s has cas %d, of %s; it had %d", value, cas, owner, value.cas);
    }
    value.cas = cas;
  }

  /** Records a request, and returns its number. */
  int add(ClientRequest request) {
    requests.add(request);
    requestsByKey.computeIfAbsent(request.key, key -> new ArrayList<>()).add(request);
    return requests.size() - 1;
  }

  ClientRequest request(int number) {
    return requests.get(number);
  }

  void addFlush(Operation flush) {
    flushes.add(flush);
  }

  boolean hasRequestInFlight(Key key) {
    return requestsByKey.getOrDefault(key, List.of()).stream().anyMatch(ClientRequest::inFlight);
  }

  void answered(ClientRequest request, Throwable failure) {
    request.answered(failure != null);
    Operation op = request.outcome();
    if (op.isTouch() && (op.failed() || (op.written() != null && !faultTracker.quiescent()))) {
      touchedDuringFault.add(KeyId.of(request.key));
    }
    if (failure != null) {
      failed(request.toString(), op.began(), failure);
    } else if (op.written() != null) {
      oldPool.checkDeleted(request.key);
    }
  }

  /** Whether a touch may have left fragments of the key to outlive their head. */
  boolean fragmentsMayOutliveHead(KeyId key) {
    return touchedDuringFault.contains(key);
  }

  /** Checks an error: within m faults, and with a proxy serving, there must be none. */
  void failed(String what, long began, Throwable failure) {
    long now = runtime.now();
    if (!(failure instanceof CacheException) || failure.getMessage().contains("internal error")) {
      runtime.reportException(what, failure);
    } else if (!faultTracker.proxyOutage.overlap(began, now)
        && !faultTracker.beyondTolerance.overlap(began, now)
        && !outlastedAHandover(began, failure)) {
      runtime.reportViolation(
          Violation.Kind.UNAVAILABLE,
          "%s failed at %s: %s",
          what,
          SimRuntime.formatTime(now),
          failure.getMessage());
    }
  }

  /** A handover waits 2 s for a request, and a request waits longer for a silent old pool. */
  private boolean outlastedAHandover(long began, Throwable failure) {
    return failure.getMessage().contains("has passed to another proxy")
        && runtime.now() - began >= 2 * SimRuntime.SECOND
        && oldPool.wasSilent(began, runtime.now());
  }

  /** The requests for a key, and the flushes. */
  List<Operation> operationsOn(Key key) {
    return Stream.concat(
            Stream.concat(Stream.ofNullable(oldValues.get(key)), flushes.stream()),
            requestsByKey.getOrDefault(key, List.of()).stream().map(ClientRequest::outcome))
        .toList();
  }
}
