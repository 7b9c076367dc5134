package org.erscache.proxy.net;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;

/** A group of event loops, on epoll where there is one and on NIO elsewhere. */
public final class Transport implements AutoCloseable {
  private static final AlignedAllocator ALIGNED = new AlignedAllocator();

  /** The one allocator of the process, so that all direct memory is counted in one place. */
  public static final ByteBufAllocator ALLOCATOR = ALIGNED;

  private static final boolean EPOLL = Epoll.isAvailable();

  private final EventLoopGroup group;
  private final List<EventLoop> loops = new ArrayList<>();

  public Transport(String name, int threads) {
    group =
        new MultiThreadIoEventLoopGroup(
            threads,
            new DefaultThreadFactory(name),
            Lull.around(EPOLL ? StickyEpollHandler.newFactory() : NioIoHandler.newFactory()));
    group.forEach(loop -> loops.add((EventLoop) loop));
  }

  /** The memory outside the heap that {@link #ALLOCATOR} holds. */
  public static long directBytes() {
    return ALIGNED.directBytes();
  }

  public List<EventLoop> loops() {
    return Collections.unmodifiableList(loops);
  }

  /** A listener whose connections are spread over the loops. */
  public ServerBootstrap server() {
    return new ServerBootstrap()
        .group(group)
        .channel(EPOLL ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
        .option(ChannelOption.SO_REUSEADDR, true)
        .childOption(ChannelOption.ALLOCATOR, ALLOCATOR)
        .childOption(ChannelOption.SO_KEEPALIVE, true)
        .childOption(ChannelOption.TCP_NODELAY, true);
  }

  /** Likewise on a Unix socket, which is to be bound to {@link #addressOf}. */
  public ServerBootstrap unixServer() {
    return new ServerBootstrap()
        .group(group)
        .channel(EPOLL ? EpollServerDomainSocketChannel.class : NioServerDomainSocketChannel.class)
        .childOption(ChannelOption.ALLOCATOR, ALLOCATOR);
  }

  public static SocketAddress addressOf(UnixSocket socket) {
    return EPOLL
        ? new DomainSocketAddress(socket.path().toString())
        : UnixDomainSocketAddress.of(socket.path());
  }

  /** An outgoing connection that lives on {@code loop}. */
  public static Bootstrap client(EventLoop loop) {
    return new Bootstrap()
        .group(loop)
        .channel(EPOLL ? EpollSocketChannel.class : NioSocketChannel.class)
        .option(ChannelOption.ALLOCATOR, ALLOCATOR)
        .option(ChannelOption.TCP_NODELAY, true);
  }

  /** Why a socket failed, without the call, error number and address that Netty puts around it. */
  public static String reason(Throwable failure) {
    return String.valueOf(failure.getMessage())
        .replaceFirst("^.*error\\(-?[0-9]+\\): ", "")
        .replaceFirst(": .*$", "")
        .toLowerCase(Locale.ROOT);
  }

  /** Closes every channel and waits for the loops to end. */
  @Override
  public void close() {
    group.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
