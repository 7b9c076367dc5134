package org.erscache.proxy.backend;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.erscache.proxy.backend.Reply.Status;
import org.erscache.proxy.backend.Request.Want;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MetaReplyParserTest {
  private record Exchange(Request request, String reply, Status status, String content) {}

  private static final int OPAQUE = 7;
  private static final Request FETCH = new Request.Get("a", Want.BUFFER, true, 0);
  private static final Request SWAP = new Request.Put("a", Unpooled.EMPTY_BUFFER, 0, 5);
  private static final String LONG = "END\r\n".repeat(400);
  private static final List<Exchange> EXCHANGES =
      List.of(
          new Exchange(FETCH, "VA 2000 O7\r\n" + LONG + "\r\n", Status.OK, LONG),
          new Exchange(FETCH, "VA 0 O7\r\n\r\n", Status.OK, ""),
          new Exchange(FETCH, "EN\r\n", Status.MISS, ""),
          new Exchange(
              Request.Get.orPlaceholder("a", 9), "VA 2 c41 O7 Z\r\n\r\n\r\n", Status.OK, "\r\n"),
          new Exchange(Request.Get.facts("a", true), "HD c3 s10 t-1 O7\r\n", Status.OK, ""),
          new Exchange(SWAP, "HD c6 O7\r\n", Status.OK, ""),
          new Exchange(SWAP, "EX c0 O7\r\n", Status.CONFLICT, ""),
          new Exchange(SWAP, "SERVER_ERROR out of memory storing object\r\n", Status.NO_MEMORY, ""),
          new Exchange(SWAP, "SERVER_ERROR object too large for cache\r\n", Status.TOO_LARGE, ""),
          new Exchange(new Request.Delete("a", 5), "NF O7\r\n", Status.MISS, ""),
          new Exchange(new Request.Delete("a", 5), "HD  O7\r\n", Status.OK, ""),
          new Exchange(FETCH, "EN O7\r\n", Status.MISS, ""),
          new Exchange(SWAP, "OK c6 O7\r\n", Status.OK, ""),
          new Exchange(Request.Get.facts("a", true), "OK c3 s10 t-1 O7\r\n", Status.OK, ""),
          new Exchange(
              new Request.Stats(""),
              "STAT pid 1\r\nSTAT a b c\r\nEND\r\n",
              Status.OK,
              "pid 1\na b c\n"));

  @Property(tries = 300)
  void readsTheSameRepliesHoweverTheyAreSplit(@ForAll long seed) throws ProtocolException {
    var random = new Random(seed);
    List<Exchange> script = script(random);
    List<String> expected = script.stream().map(each -> each.status() + each.content()).toList();
    assertThat(parse(script, wire(script), random)).isEqualTo(expected);
  }

  @Property(tries = 2000)
  void damageGivesAProtocolErrorAtWorstAndLeaksNothing(@ForAll long seed) {
    var random = new Random(seed);
    List<Exchange> script = script(random);
    byte[] wire = wire(script);
    for (int i = random.nextInt(4); i >= 0; i--) {
      wire[random.nextInt(Math.min(wire.length, 20 << random.nextInt(8)))] =
          (byte) (random.nextBoolean() ? random.nextInt() : "09- \r\n".charAt(random.nextInt(6)));
    }
    try {
      assertThat(parse(script, wire, random)).hasSizeLessThanOrEqualTo(script.size());
    } catch (ProtocolException e) {
      assertThat(e.getMessage()).matches("it [ -~]+");
    }
  }

  @Test
  void aReplyMeantForAnotherRequestIsNotTakenForSuccess() {
    for (String reply :
        List.of("HD c6 O8\r\n", "HD\r\n", "STORED\r\n", "EN\r\n", "x".repeat(2000))) {
      assertThatThrownBy(
              () -> parse(List.of(EXCHANGES.get(5)), reply.getBytes(ISO_8859_1), new Random(1)))
          .isInstanceOf(ProtocolException.class);
    }
  }

  @Test
  void skipsAForeignItemThatIsTooLargeToHold() throws ProtocolException {
    int size = MetaReplyParser.MAX_ITEM_BYTES + 1;
    byte[] wire = ("VA " + size + " O7\r\n" + "x".repeat(size) + "\r\nEN\r\n").getBytes(ISO_8859_1);
    assertThat(parse(EXCHANGES.subList(1, 3), wire, new Random(1))).containsExactly("OK", "MISS");
  }

  @ParameterizedTest
  @EnumSource(names = {"BUFFER", "SLICE"})
  void aShortPieceOfAnUnfinishedItemDoesNotKeepItsBuffer(Request.Want want)
      throws ProtocolException {
    var allocator = new UnpooledByteBufAllocator(true);
    var parser = new MetaReplyParser(allocator);
    ByteBuf in = allocator.directBuffer(4096).writeBytes("VA 9 O7\r\nabc".getBytes(ISO_8859_1));

    assertThat(parser.read(in, new Request.Get("name", want, true, 0), OPAQUE)).isNull();

    assertThat(in.release()).as("freed").isTrue();
    parser.discard();
  }

  private static List<Exchange> script(Random random) {
    return random.ints(6, 0, EXCHANGES.size()).mapToObj(EXCHANGES::get).toList();
  }

  private static byte[] wire(List<Exchange> script) {
    return script.stream().map(Exchange::reply).collect(Collectors.joining()).getBytes(ISO_8859_1);
  }

  private static List<String> parse(List<Exchange> script, byte[] wire, Random random)
      throws ProtocolException {
    var allocator = new UnpooledByteBufAllocator(true, true);
    var parser = new MetaReplyParser(allocator);
    var replies = new ArrayList<String>();
    try {
      for (int at = 0; at < wire.length && replies.size() < script.size(); ) {
        int count = Math.min(wire.length - at, 1 + random.nextInt(1 << random.nextInt(12)));
        ByteBuf in = allocator.directBuffer(count << random.nextInt(5)).writeBytes(wire, at, count);
        at += count;
        try {
          while (in.isReadable() && replies.size() < script.size()) {
            Reply reply = parser.read(in, script.get(replies.size()).request(), OPAQUE);
            if (reply != null) {
              assertThat(reply.checksum()).isEqualTo(Checksums.of(reply.buffer()));
              replies.add(reply.status() + reply.text() + reply.buffer().toString(ISO_8859_1));
              reply.buffer().release();
            }
          }
        } finally {
          in.release();
        }
      }
      return replies;
    } finally {
      parser.discard();
      assertThat(allocator.metric().usedDirectMemory()).isZero();
    }
  }
}
