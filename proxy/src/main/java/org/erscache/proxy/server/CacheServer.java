package org.erscache.proxy.server;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.micrometer.core.instrument.MeterRegistry;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.handler.ssl.SslContext;
import io.netty.util.concurrent.ImmediateEventExecutor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.Usage;
import org.erscache.proxy.command.Commands;
import org.erscache.proxy.command.LocalCommands;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Transport;

/** The port that memcached clients connect to. */
public final class CacheServer implements AutoCloseable {
  private static final long DRAIN_MILLIS = 5000;
  private static final byte[] TOO_MANY = "ERROR Too many open connections\r\n".getBytes(US_ASCII);

  private final AtomicReference<Terms> terms;
  private final Service service;
  private final ChannelGroup clients =
      new DefaultChannelGroup(ImmediateEventExecutor.INSTANCE, true);
  private final Channel listener;
  private final Address address;

  /**
   * Serves {@code cache}.
   *
   * @throws IOException with one line on why the address cannot be listened on
   */
  public static CacheServer start(
      ServerSettings settings, Cache cache, Transport transport, MeterRegistry registry)
      throws IOException {
    var commands = new LocalCommands(cache, InstantSource.system());
    return start(settings, commands, cache::usage, transport, registry);
  }

  /** Serves {@code commands}, wherever they run. {@code usage} must not block. */
  public static CacheServer start(
      ServerSettings settings,
      Commands commands,
      Supplier<Usage> usage,
      Transport transport,
      MeterRegistry registry)
      throws IOException {
    return new CacheServer(settings, commands, usage, transport, registry);
  }

  private CacheServer(
      ServerSettings settings,
      Commands commands,
      Supplier<Usage> usage,
      Transport transport,
      MeterRegistry registry)
      throws IOException {
    terms = new AtomicReference<>(Terms.of(settings));
    var clock = InstantSource.system();
    var budget = new Budget(settings.limits().totalBytes());
    var meters = new Meters(registry, budget);
    var statistics = new Statistics(meters, usage, terms::get, clock, transport.loops().size());
    service = new Service(commands, budget, meters, statistics, clock, terms::get);
    listener = listen(settings.listen(), transport, new Greeter(service, clients));
    int port = ((InetSocketAddress) listener.localAddress()).getPort();
    address = new Address(settings.listen().host(), port);
    statistics.listeningOn(port);
  }

  public Address address() {
    return address;
  }

  /**
   * Applies everything but the address, and drops no client. Limits hold at once; certificates and
   * credentials are for clients that have yet to connect or authenticate.
   */
  public synchronized void reload(ServerSettings settings) {
    terms.set(Terms.of(settings));
    service.budget().resize(settings.limits().totalBytes());
  }

  /** Stops accepting, and answers what has been received. Blocks for a few seconds at most. */
  @Override
  public void close() {
    listener.close().awaitUninterruptibly();
    clients.forEach(client -> client.pipeline().fireUserEventTriggered(Connection.DRAIN));
    clients.newCloseFuture().awaitUninterruptibly(DRAIN_MILLIS);
    clients.close().awaitUninterruptibly(DRAIN_MILLIS);
  }

  private static Channel listen(Address address, Transport transport, Greeter greeter)
      throws IOException {
    InetSocketAddress socket;
    try {
      socket = address.resolve();
    } catch (UnknownHostException e) {
      throw new IOException("cannot listen on " + address + ": the host name is unknown", e);
    }
    ChannelFuture bound =
        transport
            .server()
            .childOption(ChannelOption.ALLOW_HALF_CLOSURE, true)
            .childHandler(greeter)
            .bind(socket)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      String why = String.valueOf(bound.cause().getMessage()).replaceFirst("^.*: ", "");
      throw new IOException("cannot listen on " + address + ": " + why, bound.cause());
    }
    return bound.channel();
  }

  /** Sets a new connection up, or turns it away as memcached does. */
  private static final class Greeter extends ChannelInitializer<Channel> {
    private final Service service;
    private final ChannelGroup clients;

    Greeter(Service service, ChannelGroup clients) {
      this.service = service;
      this.clients = clients;
    }

    @Override
    protected void initChannel(Channel channel) {
      AtomicInteger open = service.meters().connections;
      int limit = service.limits().connections();
      if (open.getAndUpdate(count -> count < limit ? count + 1 : count) >= limit) {
        service.meters().refused(Meters.Limit.CONNECTIONS);
        channel.config().setAutoRead(false);
        channel
            .writeAndFlush(Unpooled.wrappedBuffer(TOO_MANY))
            .addListener(ChannelFutureListener.CLOSE);
        return;
      }
      channel.closeFuture().addListener(closed -> open.decrementAndGet());
      service.meters().add(Meters.Event.CONNECTIONS, 1);
      SslContext tls = service.terms().tls();
      if (tls != null) {
        channel.pipeline().addLast(tls.newHandler(channel.alloc()));
      }
      channel.pipeline().addLast(new Connection(service, channel, tls != null));
      clients.add(channel);
    }
  }
}
