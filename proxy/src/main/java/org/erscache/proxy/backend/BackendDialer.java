package org.erscache.proxy.backend;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.NettyLoop;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.net.Credentials;
import org.erscache.proxy.net.Tls;
import org.erscache.proxy.net.Transport;
import org.jspecify.annotations.Nullable;

/** Opens connections to servers: name lookup, TCP, TLS and handshake. */
record BackendDialer(
    Duration timeout,
    @Nullable Supplier<SslContext> tls,
    @Nullable Credentials credentials,
    Executor lookups) {

  /** Completes on {@code loop}, with a channel that is ready for commands. */
  CompletableFuture<Channel> dial(NettyLoop loop, Address address) {
    return loop.adopt(address.resolveOn(lookups))
        .thenCompose(socket -> connect(loop, address, socket))
        .thenCompose(channel -> BackendHandshake.run(channel, credentials, timeout));
  }

  /** As {@link #dial}, with no TLS, login or check of the version. */
  CompletableFuture<Channel> dialPlain(NettyLoop loop, Address address) {
    var plain = new BackendDialer(timeout, null, null, lookups);
    return loop.adopt(address.resolveOn(lookups))
        .thenCompose(socket -> plain.connect(loop, address, socket));
  }

  /**
   * Tells, on {@code loop}, whether {@code address} is a name that no longer resolves to {@code
   * peer}. A lookup that fails is no reason to leave a working server.
   */
  CompletableFuture<Boolean> hasMoved(NettyLoop loop, Address address, InetAddress peer) {
    if (NetUtil.createInetAddressFromIpAddressString(address.host()) != null) {
      return completedFuture(false);
    }
    return loop.adopt(
        CompletableFuture.supplyAsync(
            () -> {
              try {
                return !List.of(InetAddress.getAllByName(address.host())).contains(peer);
              } catch (UnknownHostException e) {
                return false;
              }
            },
            lookups));
  }

  private CompletableFuture<Channel> connect(
      NettyLoop loop, Address address, InetSocketAddress socket) {
    var connected = new CompletableFuture<Channel>();
    ChannelFuture attempt =
        Transport.client(loop.events())
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) timeout.toMillis())
            .option(ChannelOption.RECVBUF_ALLOCATOR, new ReplyBufferAllocator())
            .handler(new ChannelInboundHandlerAdapter())
            .connect(socket);
    attempt.addListener(
        done -> {
          if (!done.isSuccess()) {
            connected.completeExceptionally(
                new IOException(Transport.reason(done.cause()), done.cause()));
          } else if (tls == null) {
            connected.complete(attempt.channel());
          } else {
            Futures.relay(Futures.start(() -> secure(attempt.channel(), address)), connected);
          }
        });
    return connected;
  }

  private CompletableFuture<Channel> secure(Channel channel, Address address) {
    SslHandler handler = Tls.handler(requireNonNull(tls).get(), address);
    var secured = new CompletableFuture<Channel>();
    var quiet =
        new ChannelInboundHandlerAdapter() {
          @Override
          public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            context.close(); // The handshake's future carries the cause.
          }
        };
    channel.pipeline().addLast(handler, quiet);
    handler
        .handshakeFuture()
        .addListener(
            done -> {
              if (done.isSuccess()) {
                channel.pipeline().remove(quiet);
                secured.complete(channel);
              } else {
                channel.close();
                secured.completeExceptionally(
                    new IOException("TLS failed: " + Futures.describe(done.cause())));
              }
            });
    return secured;
  }
}
