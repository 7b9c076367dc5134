package org.erscache.proxy.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.erscache.codec.Scheme;
import org.erscache.codec.Shape;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.testing.Values;
import org.junit.jupiter.api.Test;

class HeadFormatTest {
  private static final List<String> SCHEMES =
      List.of("ers-4-2-6", "srs-3-1-5-wide", "copies-3", "nc-4-2", "msr-2-2-3");

  private static Head head(Random random) {
    Body body = new Body.Inline(ByteBuffer.wrap(Values.random(1, random.nextInt(300))));
    if (random.nextBoolean()) {
      Shape shape =
          Shape.of(
              Scheme.parse(SCHEMES.get(random.nextInt(SCHEMES.size()))),
              1 + random.nextInt(8 << 20));
      List<Fragment> fragments =
          Stream.generate(
                  () ->
                      new Fragment(
                          random.nextInt(Integer.MAX_VALUE),
                          random.nextLong(),
                          random.nextInt(1 << 20),
                          random.nextInt()))
              .limit(shape.fragments())
              .toList();
      body = new Body.Stripe(shape, random.nextBoolean(), fragments);
    }
    var attributes =
        new Attributes(
            random.nextInt(),
            random.nextLong(),
            random.nextLong(),
            random.nextBoolean(),
            random.nextBoolean());
    Key key = Key.wrap(Values.random(random.nextLong(), 1 + random.nextInt(Key.MAX_LENGTH)));
    return new Head(key, random.nextLong(), random.nextLong(), attributes, body);
  }

  @Property(tries = 300)
  void aHeadComesBackWholeAndOnlyUnderItsOwnKey(@ForAll long seed) {
    Head head = head(new Random(seed));
    KeyId id = KeyId.of(head.key());
    byte[] bytes = HeadFormat.encode(id, head);
    assertThat(HeadFormat.decode(id, bytes)).isEqualTo(head);
    assertThat(HeadFormat.decode(KeyId.of(Key.of("another key, of some length")), bytes)).isNull();
  }

  @Property(tries = 500)
  void damageIsNoticed(@ForAll long seed) {
    var random = new Random(seed);
    Head head = head(random);
    KeyId id = KeyId.of(head.key());
    byte[] bytes = HeadFormat.encode(id, head);
    assertThat(HeadFormat.decode(id, Arrays.copyOf(bytes, random.nextInt(bytes.length)))).isNull();
    bytes[random.nextInt(bytes.length)] ^= (byte) (1 << random.nextInt(8));
    assertThat(HeadFormat.decode(id, bytes)).isNull();
  }

  @Property(tries = 3000)
  void nonsenseWithAGoodChecksumIsRejectedOrIsAHead(@ForAll long seed) {
    var random = new Random(seed);
    Head head = head(random);
    KeyId id = KeyId.of(head.key());
    byte[] bytes = HeadFormat.encode(id, head);
    int end = bytes.length - Integer.BYTES;
    for (int i = random.nextInt(3); i >= 0; i--) {
      bytes[Math.min(end - 1, head.key().bytes().length + random.nextInt(80))] =
          (byte) random.nextInt();
    }
    var sum = new CRC32C();
    sum.update(id.bytes());
    sum.update(bytes, 0, end);
    ByteBuffer.wrap(bytes).putInt(end, (int) sum.getValue());

    Head read = HeadFormat.decode(id, bytes);

    assertThat(read == null || read.equals(HeadFormat.decode(id, HeadFormat.encode(id, read))))
        .isTrue();
  }

  @Test
  void namesOfOtherClustersAndOtherUsersAreNotOurs() {
    var item = new Item(KeyId.of(Key.of("a")), 3, Long.MAX_VALUE, 40, 100);
    String name = item.name("cluster1");
    assertThat(Item.parse("cluster1", 3, name, 100)).contains(item);
    for (String other :
        List.of(
            item.name("cluster2"),
            name + ".",
            name.replace('.', '-'),
            "cluster1",
            "cluster1" + "!".repeat(30))) {
      assertThat(Item.parse("cluster1", 3, other, 100)).as(other).isEmpty();
    }
  }
}
