package org.erscache.bench.micro;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.stream.Collectors.joining;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.InstantSource;
import java.util.stream.IntStream;
import org.erscache.proxy.protocol.Decoder;
import org.erscache.proxy.protocol.Request;
import org.erscache.proxy.protocol.Rules;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.Blackhole;

/** One request's bytes, turned into commands. */
@State(Scope.Thread)
@SuppressWarnings("NullAway.Init") // JMH calls prepare first
public class ParserBenchmark {
  private static final Rules RULES = new Rules(1 << 20, 8 << 10, 1_000, "", false);
  private static final String KEY = "session:1234567890";
  private static final String VALUE = "v".repeat(200);

  @Param({
    "text get",
    "text get of 10",
    "text set",
    "meta get",
    "meta set",
    "binary get",
    "binary set"
  })
  public String request;

  private ByteBuf input;
  private Decoder decoder;

  @Setup
  public void prepare() {
    input = Unpooled.directBuffer();
    switch (request) {
      case "text get" -> text("get " + KEY);
      case "text get of 10" ->
          text(IntStream.range(0, 10).mapToObj(i -> KEY + i).collect(joining(" ", "get ", "")));
      case "text set" -> text("set " + KEY + " 0 60 " + VALUE.length() + "\r\n" + VALUE);
      case "meta get" -> text("mg " + KEY + " v f t c");
      case "meta set" -> text("ms " + KEY + " " + VALUE.length() + " T60 F0\r\n" + VALUE);
      case "binary get" -> binary(0x00, 0, "");
      case "binary set" -> binary(0x01, 8, VALUE);
      default -> throw new IllegalArgumentException("no request is called " + request);
    }
    decoder = Decoder.startingWith(input.getByte(0), InstantSource.system());
  }

  @TearDown
  public void release() {
    input.release();
  }

  @Benchmark
  public void parse(Blackhole sink) {
    input.readerIndex(0);
    while (input.isReadable()) {
      Request next = decoder.next(input, RULES, false);
      if (next instanceof Request.Upload upload) {
        next = upload.complete(input.readRetainedSlice((int) upload.length()), input);
      }
      if (!(next instanceof Request.Call call)) {
        throw new IllegalStateException(request + " was read as " + next);
      }
      sink.consume(call);
      call.command().release();
    }
  }

  private void text(String lines) {
    input.writeCharSequence(lines + "\r\n", US_ASCII);
  }

  private void binary(int opcode, int extras, String value) {
    input.writeByte(0x80).writeByte(opcode).writeShort(KEY.length()).writeByte(extras).writeZero(3);
    input.writeInt(extras + KEY.length() + value.length()).writeZero(12 + extras);
    input.writeCharSequence(KEY + value, US_ASCII);
  }
}
