package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.CacheException;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Key;
import org.junit.jupiter.api.Test;

class ClientReadTest {
  private final CacheException unavailable = CacheException.unavailable("thrown on purpose");

  private final List<Throwable> outcomes = new ArrayList<>();

  @Test
  void aLookupThatThrowsFailsTheRead() {
    read((entry, failure) -> outcomes.add(failure))
        .answerWith(
            () -> {
              throw unavailable;
            });

    assertThat(outcomes).containsExactly(unavailable);
  }

  @Test
  void aValueThatComesAfterAFailureIsReleased() {
    ClientRead read = read((entry, failure) -> outcomes.add(failure));
    ByteBuf value = Unpooled.buffer(1).writeByte('x');

    read.fail(unavailable);
    read.answer(Optional.of(new Entry(new Attributes(0, Attributes.NEVER, 1), 1, value)));

    assertThat(outcomes).containsExactly(unavailable);
    assertThat(value.refCnt()).isZero();
  }

  @Test
  void aReceiverThatThrowsDoesNotStopTheCaller() {
    ClientRead read =
        read(
            (entry, failure) -> {
              outcomes.add(failure);
              throw new IllegalStateException("thrown on purpose");
            });

    assertThatNoException().isThrownBy(() -> read.answer(Optional.empty()));
    assertThat(outcomes).hasSize(1).containsOnlyNulls();
  }

  /** No clock is needed, since only an unexpected failure is logged by one. */
  private static ClientRead read(BiConsumer<Optional<Entry>, Throwable> receiver) {
    return new ClientRead(Key.of("k"), true, Allowance.UNLIMITED, receiver, new Failures(null));
  }
}
