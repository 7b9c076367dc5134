package org.erscache.proxy.net;

import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Supplier;
import javax.net.ssl.SSLHandshakeException;
import org.erscache.proxy.testing.Certificates;
import org.erscache.proxy.testing.Certificates.Pair;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsTest {
  @TempDir Path folder;
  Certificates ca;
  Pair server;

  @BeforeEach
  void issue() {
    ca = new Certificates(folder, "ca");
    server = ca.issue("server", "DNS:cache.test");
  }

  @Test
  void trustsOnlyThePeerThatTheCertificateNames() {
    SslContext trusting = Tls.client(ca.authority(), null, null);
    SslContext stranger = Tls.client(new Certificates(folder, "other").authority(), null, null);

    assertThatNoException().isThrownBy(() -> handshake(trusting, "cache.test"));
    assertThatThrownBy(() -> handshake(trusting, "other.test"))
        .isInstanceOf(SSLHandshakeException.class)
        .hasMessageContaining("other.test");
    assertThatThrownBy(() -> handshake(stranger, "cache.test"))
        .isInstanceOf(SSLHandshakeException.class);
  }

  @Test
  void readsRsaAndEdwardsKeysAlsoFromOneFile() throws Exception {
    for (String kind : new String[] {"rsa:2048", "ed25519"}) {
      ca.openssl("req -x509 -nodes -subj /CN=x -keyout x.key -out x.pem -newkey " + kind);
      Path both = folder.resolve("both.pem");
      Files.writeString(
          both,
          Files.readString(folder.resolve("x.key")) + Files.readString(folder.resolve("x.pem")));

      assertThatNoException().isThrownBy(() -> Tls.server(both, both, null));
    }
  }

  @Test
  void namesTheFileThatCannotBeUsed() throws Exception {
    Path certificate = server.certificate();
    Path otherKey = ca.issue("other", "DNS:other.test").key();
    Path missing = folder.resolve("missing.pem");
    Path old = folder.resolve("old.key");
    ca.openssl("ec -in server.key -out old.key");
    Path damaged =
        Files.writeString(
            folder.resolve("damaged.pem"),
            "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n");

    refused(missing, server.key(), "cannot read " + missing + ": no such file");
    refused(server.key(), server.key(), server.key() + " holds no PEM certificate");
    refused(damaged, server.key(), damaged + " holds a damaged certificate");
    refused(certificate, certificate, certificate + " holds no PEM private key");
    refused(certificate, otherKey, otherKey + " is not the key of CN=server");
    refused(certificate, old, old + " is encrypted or not PKCS#8; convert it with: openssl pkey");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tls.client(null, certificate, null))
        .withMessageContaining("together");
  }

  private static void refused(Path certificate, Path key, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tls.server(certificate, key, null))
        .withMessageStartingWith(message);
  }

  /** Connects over loopback, and expects the certificate to be for {@code host}. */
  private void handshake(SslContext client, String host) throws Exception {
    SslContext listener = Tls.server(server.certificate(), server.key(), null);
    try (var transport = new Transport("tls", 1)) {
      Channel bound =
          transport
              .server()
              .childHandler(only(() -> listener.newHandler(Transport.ALLOCATOR)))
              .bind("127.0.0.1", 0)
              .sync()
              .channel();
      SslHandler handler = Tls.handler(client, new Address(host, 11211));
      Transport.client(transport.loops().get(0))
          .handler(only(() -> handler))
          .connect(bound.localAddress());
      handler.handshakeFuture().sync();
    }
  }

  private static ChannelInitializer<Channel> only(Supplier<SslHandler> tls) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        channel.pipeline().addLast(tls.get(), new Silence());
      }
    };
  }

  private static final class Silence extends SimpleChannelInboundHandler<Object> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, Object message) {}

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
      context.close();
    }
  }
}
