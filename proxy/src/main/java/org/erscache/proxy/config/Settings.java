package org.erscache.proxy.config;

import static org.erscache.proxy.config.Setting.Applies.AT_START;
import static org.erscache.proxy.config.Setting.Applies.ON_RELOAD;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.erscache.proxy.admin.AdminSettings;
import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.engine.EngineSettings;
import org.erscache.proxy.net.Address;
import org.erscache.proxy.server.Limits;
import org.erscache.proxy.zookeeper.Ensemble;
import org.jspecify.annotations.Nullable;

/**
 * Every setting of the proxy. Its flag, variable, key, help and completion follow from its entry
 * here. {@link ProxySettings} hands it to its part, and a test has the manual and the sample file
 * list it.
 */
public final class Settings {
  private static final List<Setting<?>> DEFINED = new ArrayList<>();
  private static final long KIB = 1L << 10;
  private static final long MIB = 1L << 20;
  private static final long GIB = 1L << 30;
  private static final long TIB = 1L << 40;

  public static final Setting<Address> LISTEN =
      fixed("listen", Type.ADDRESS, "127.0.0.1:11211", "Where clients connect.");
  public static final Setting<Address> ADMIN =
      fixed("admin", Type.ADDRESS, AdminSettings.DEFAULT_LISTEN, "The admin port.");
  public static final Setting<List<ServerSpec>> SERVERS =
      live("servers", ServerList.TYPE, null, "The memcached servers: [name=]host:port[:weight].");
  public static final Setting<List<Address>> AGENTS =
      live("agents", Type.ADDRESS.list(), null, "One agent for each server, in the same order.");
  public static final Setting<String> SCHEME =
      live(
          "scheme", PolicyList.SCHEME, null, "How values are stored. Default: the best that fits.");
  public static final Setting<List<Policy>> POLICIES =
      live("policies", PolicyList.TYPE, null, "Other schemes for the keys with these prefixes.");
  public static final Setting<Path> STATE =
      fixed("state", Type.FOLDER, null, "The state folder. Default: ~/.local/state/erscache/PORT.");

  public static final Setting<Long> CACHE_SIZE =
      fixed(
          "cache-size",
          Type.size(0, TIB),
          Units.spell(EngineSettings.DEFAULT_CACHE_BYTES),
          "The proxy's own cache; 0 turns it off.");
  public static final Setting<Long> INLINE_BELOW =
      fixed(
          "inline-below",
          Type.size(0, EngineSettings.MAX_INLINE_BELOW),
          Units.spell(EngineSettings.DEFAULT_INLINE_BELOW),
          "Smaller values are copied, not coded; 0 codes all.");
  public static final Setting<Duration> SERVER_TIMEOUT =
      fixed(
          "server-timeout",
          Type.DURATION,
          Units.spell(EngineSettings.DEFAULT_SERVER_TIMEOUT),
          "A server that is silent for this long is unreachable.");
  public static final Setting<Duration> REPLACE_AFTER =
      fixed(
          "replace-after",
          Type.DURATION,
          Units.spell(EngineSettings.DEFAULT_REPLACE_AFTER),
          "A server that is unreachable for this long has its pieces rebuilt elsewhere.");
  public static final Setting<Long> JOB_RATE =
      live(
          "job-rate",
          Type.RATE,
          Units.spell(EngineSettings.DEFAULT_JOB_BYTES_PER_SECOND) + "/s",
          "What a job may read and write; 0 is no limit.");
  public static final Setting<Double> HIGH_WATER =
      live("high-water", Type.PERCENT, null, "Schemes go wide when the servers are this full.");
  public static final Setting<Double> LOW_WATER =
      live("low-water", Type.PERCENT, null, "They go back when the servers are emptier than this.");

  public static final Setting<Long> MAX_VALUE_SIZE =
      live(
          "max-value-size",
          Type.size(KIB, GIB),
          Units.spell(Limits.DEFAULT.valueBytes()),
          "The largest value.");
  public static final Setting<Long> MAX_LINE_LENGTH =
      live(
          "max-line-length",
          Type.size(512, MIB),
          Units.spell(Limits.DEFAULT.lineBytes()),
          "The longest command line, multigets aside.");
  public static final Setting<Integer> MAX_MULTIGET_KEYS =
      live(
          "max-multiget-keys",
          Type.count(1, 4_000_000),
          Limits.DEFAULT.multigetKeys(),
          "The most keys in one get.");
  public static final Setting<Integer> MAX_CONNECTIONS =
      live(
          "max-connections",
          Type.count(1, 1_000_000),
          Limits.DEFAULT.connections(),
          "The most clients at once.");
  public static final Setting<Long> MAX_CONNECTION_BYTES =
      live(
          "max-connection-bytes",
          Type.size(16 * KIB, TIB),
          Units.spell(Limits.DEFAULT.connectionBytes()),
          "How far one client's requests may run ahead of its oldest.");
  public static final Setting<Long> MAX_BYTES_IN_FLIGHT =
      live(
          "max-bytes-in-flight",
          Type.size(MIB, TIB),
          Units.spell(Limits.DEFAULT.totalBytes()),
          "Memory for all requests and replies; at least three times the largest value.");
  public static final Setting<Duration> STALL_TIMEOUT =
      live(
          "stall-timeout",
          Type.DURATION,
          Units.spell(Limits.DEFAULT.stallTimeout()),
          "How long a client may leave a request half sent, or a reply unread.");
  public static final Setting<Duration> MEMORY_WAIT =
      live(
          "memory-wait",
          Type.DURATION,
          Units.spell(Limits.DEFAULT.memoryWait()),
          "How long a request waits for memory before it is refused.");

  public static final Setting<Path> TLS_CERT =
      live("tls-cert", Type.FILE, null, "The proxy's certificate, as PEM; clients must use TLS.");
  public static final Setting<Path> TLS_KEY = live("tls-key", Type.FILE, null, "Its private key.");
  public static final Setting<Path> TLS_CLIENT_CA =
      live("tls-client-ca", Type.FILE, null, "Clients need a certificate from this authority.");
  public static final Setting<Path> AUTH_FILE =
      live("auth-file", Type.FILE, null, "Lines of user:password; clients must authenticate.");
  public static final Setting<Boolean> SERVER_TLS =
      fixed("server-tls", Type.SWITCH, false, "Use TLS towards the servers.");
  public static final Setting<Path> SERVER_TLS_CA =
      live("server-tls-ca", Type.FILE, null, "The servers' authority. Default: the system's.");
  public static final Setting<Path> SERVER_TLS_CERT =
      live("server-tls-cert", Type.FILE, null, "The certificate to show the servers.");
  public static final Setting<Path> SERVER_TLS_KEY =
      live("server-tls-key", Type.FILE, null, "Its private key.");
  public static final Setting<Path> SERVER_AUTH_FILE =
      fixed("server-auth-file", Type.FILE, null, "The user:password for the servers.");
  public static final Setting<Path> CLUSTER_TOKEN_FILE =
      fixed("cluster-token-file", Type.FILE, null, "The token that agents and proxies share.");
  public static final Setting<Boolean> CLUSTER_TLS =
      fixed("cluster-tls", Type.SWITCH, false, "Use TLS among agents and proxies.");
  public static final Setting<Path> CLUSTER_TLS_CA =
      fixed("cluster-tls-ca", Type.FILE, null, "Their authority. Default: the system's.");
  public static final Setting<Path> CLUSTER_TLS_CERT =
      fixed("cluster-tls-cert", Type.FILE, null, "The certificate to show those that connect.");
  public static final Setting<Path> CLUSTER_TLS_KEY =
      fixed("cluster-tls-key", Type.FILE, null, "Its private key.");

  public static final Setting<Ensemble> ZOOKEEPER =
      fixed(
          "zookeeper",
          Type.text("HOST:PORT,...", Ensemble::parse),
          null,
          "Run as one of several proxies, with the state here; a /path may follow.");

  public static final Setting<Path> ZOOKEEPER_AUTH_FILE =
      fixed(
          "zookeeper-auth-file", Type.FILE, null, "The user:password that guards the state there.");

  public static final Setting<Address> PEER_LISTEN =
      fixed("peer-listen", Type.ADDRESS, null, "Where the other proxies connect.");

  public static final Setting<Address> PEER_ADVERTISE =
      fixed("peer-advertise", Type.ADDRESS, null, "What they dial, if that is another address.");

  public static final Setting<Path> ADMIN_TOKEN_FILE =
      fixed("admin-token-file", Type.FILE, null, "The bearer token of the admin port.");

  public static final Setting<Integer> THREADS =
      fixed("threads", Type.count(1, 256), null, "Event loops. Default: half the cores, up to 8.");
  public static final Setting<String> LOG_LEVEL =
      fixed(
          "log-level",
          Type.oneOf("LEVEL", "error", "warn", "info", "debug"),
          "info",
          "One of error, warn, info and debug.");

  /** In the order of the help text. */
  public static final List<Setting<?>> ALL = List.copyOf(DEFINED);

  /** Names the file, and so is not a key in it. */
  public static final Setting<Path> CONFIG =
      new Setting<>("config", Type.FILE, null, AT_START, "A YAML file with any of the settings.");

  private Settings() {}

  private static <T> Setting<T> live(
      String name, Type<T> type, @Nullable Object byDefault, String help) {
    return define(name, type, byDefault, ON_RELOAD, help);
  }

  private static <T> Setting<T> fixed(
      String name, Type<T> type, @Nullable Object byDefault, String help) {
    return define(name, type, byDefault, AT_START, help);
  }

  private static <T> Setting<T> define(
      String name, Type<T> type, @Nullable Object byDefault, Setting.Applies applies, String help) {
    String text = byDefault == null ? null : byDefault.toString();
    var setting = new Setting<>(name, type, text, applies, help);
    DEFINED.add(setting);
    return setting;
  }
}
