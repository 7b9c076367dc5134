package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.cluster.States;
import org.erscache.proxy.cluster.Tenure;
import org.erscache.proxy.cluster.View;
import org.junit.jupiter.api.Test;

class CasTableTest {
  private static final int CAPACITY = 16_384;

  private final View view = new View(States.first("copies-3", "a", "b", "c", "d"));
  private final Tenure lease = new Tenure(() -> true, 0);
  private final CasTable table = new CasTable(CAPACITY * 4 * Long.BYTES);

  @Test
  void nearlyEveryKeyIsRememberedAtThreeQuartersOfTheCapacity() {
    int keys = CAPACITY * 3 / 4;
    // The table starts empty each time that it grows, which it has done after one round.
    IntStream.range(0, 2 * keys).forEach(i -> commit(i % keys));

    assertThat(IntStream.range(0, keys).filter(this::isRemembered).count())
        .isGreaterThan(keys * 96 / 100);
  }

  @Test
  void itKeepsToItsCapacityAndHasTheLatestKey() {
    for (int i = 0; i < 4 * CAPACITY; i++) {
      commit(i);
      assertThat(isRemembered(i)).isTrue();
    }

    assertThat(IntStream.range(0, 4 * CAPACITY).filter(this::isRemembered).count())
        .isBetween(CAPACITY * 9L / 10, (long) CAPACITY);
  }

  @Test
  void absenceLastsUntilACommitOrAnotherLease() {
    table.putAbsent(lock(1));
    table.putAbsent(lock(2));
    commit(2);

    assertThat(table.isAbsent(lock(1))).isTrue();
    assertThat(table.isAbsent(lock(2))).isFalse();
    assertThat(table.isAbsent(new KeyLock(lock(1).id(), new Tenure(() -> true, 0), view)))
        .isFalse();
  }

  @Test
  void aKeyWithTheSameBitsInTheTagIsNotTakenForAbsent() {
    KeyId absent = lock(1).id();
    table.putAbsent(lock(1));

    assertThat(table.isAbsent(new KeyLock(new KeyId(absent.high() ^ 1, absent.low()), lease, view)))
        .isFalse();
  }

  private void commit(int key) {
    KeyLock lock = lock(key);
    Head head = Head.standIn(key % 100);
    List<HeadReplica> replicas =
        IntStream.range(0, 3)
            .mapToObj(
                i ->
                    HeadReplica.unread(lock.headServers().get(i), false)
                        .holding(3L * key + i, head))
            .toList();
    table.putPresent(lock, head, replicas);
  }

  private boolean isRemembered(int key) {
    KeyLock lock = lock(key);
    CasTable.Entry entry = table.get(lock, lock.headServers());
    return entry != null
        && entry.length() == key % 100
        && IntStream.range(0, 3).allMatch(i -> entry.casValues()[i] == 3L * key + i);
  }

  private KeyLock lock(int key) {
    return new KeyLock(KeyId.of(Key.of("k" + key)), lease, view);
  }
}
