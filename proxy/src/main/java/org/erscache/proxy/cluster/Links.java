package org.erscache.proxy.cluster;

import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.erscache.proxy.backend.Link;
import org.erscache.proxy.backend.Network;
import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.loop.Futures;
import org.erscache.proxy.loop.Loop;
import org.erscache.proxy.net.Address;
import org.jspecify.annotations.Nullable;

/**
 * A connection pool: one event loop's links to the servers, opened when first needed. Used only on
 * that loop.
 */
public final class Links {
  private static final Duration UNUSED_LIMIT = Duration.ofSeconds(30);
  private static final Duration CONNECT_LIMIT = Duration.ofSeconds(5);
  private static final int RECENT_LINKS = 256;

  private static final class OpenLink {
    final Link link;
    final LatencySampler latency;

    /** The very object by which a member last named the link. */
    @Nullable Address memberAddress;

    boolean used = true;

    OpenLink(Link link, Loop loop) {
      this.link = link;
      this.latency = new LatencySampler(loop);
    }
  }

  private final Loop loop;
  private final Network network;
  private final Link.Observer observer;
  private final Predicate<Member> setAside;
  private final Map<Address, OpenLink> open = new ConcurrentHashMap<>();

  /** The links that members last had, by their ids' low bits. Every command looks one up. */
  private final @Nullable OpenLink[] recent = new OpenLink[RECENT_LINKS];

  private boolean closed;

  /** Links whose address is neither used nor in {@code members} are closed after a while. */
  Links(
      Loop loop,
      Network network,
      Link.Observer observer,
      Supplier<List<Member>> members,
      Predicate<Member> setAside) {
    this.setAside = setAside;
    this.loop = loop;
    this.network = network;
    this.observer = observer;
    loop.repeat(UNUSED_LIMIT, () -> closeUnused(members.get()));
  }

  public Link to(Address address) {
    return use(address).link;
  }

  private OpenLink use(Address address) {
    OpenLink entry = open.get(address);
    if (entry == null) {
      entry = new OpenLink(network.link(loop, address, observer), loop);
      open.put(address, entry);
      if (closed) {
        entry.link.close();
      }
    }
    entry.used = true;
    return entry;
  }

  @SuppressWarnings("ReferenceEquality") // An equal address only takes the longer way.
  private OpenLink use(Member member) {
    int index = member.id() & (RECENT_LINKS - 1);
    OpenLink entry = recent[index];
    if (entry == null || entry.memberAddress != member.address()) {
      entry = use(member.address());
      entry.memberAddress = member.address();
      recent[index] = entry;
    }
    return entry;
  }

  public boolean reaches(Member member) {
    return use(member).link.reaches(member.life());
  }

  /** Whether a read should go around a member if it can. */
  public boolean slow(Member member) {
    return use(member).link.slow() || setAside.test(member);
  }

  /** Whether a member can be reached, and is not {@linkplain #slow slow}. */
  public boolean prompt(Member member) {
    return reaches(member) && !slow(member);
  }

  /** Sends to the incarnation that is trusted to be {@code member}; see {@link Link#send}. */
  public CompletableFuture<Reply> send(Member member, Request request) {
    return send(member.address(), member.life(), request);
  }

  /** The same without a future. {@code receiver} must not throw, and may be called at once. */
  public void send(Member member, Request request, Consumer<Reply> receiver) {
    send(use(member), member.life(), request, receiver);
  }

  CompletableFuture<Reply> send(Address address, long incarnation, Request request) {
    var reply = new CompletableFuture<Reply>();
    send(use(address), incarnation, request, reply::complete);
    return reply;
  }

  private void send(OpenLink entry, long incarnation, Request request, Consumer<Reply> receiver) {
    // A delete may wait for a packet to share, which says nothing about the server.
    boolean timed = !(request instanceof Request.Delete) && entry.link.reaches(incarnation);
    entry.link.send(incarnation, request, timed ? entry.latency.offer(receiver) : receiver);
  }

  /** See {@link LatencySampler#nanos}. Safe on any thread. */
  long latencyNanos(Address address) {
    OpenLink entry = open.get(address);
    return entry == null || entry.link.life() == Link.DOWN ? 0 : entry.latency.nanos();
  }

  /** The incarnation id now seen at an address, or {@link Link#DOWN}. */
  public long life(Address address) {
    return to(address).life();
  }

  /**
   * Opens the links to {@code members}, so that a client's first request need not wait for one.
   * Safe on any thread.
   */
  void connectTo(List<Member> members) {
    loop.execute(() -> members.forEach(member -> to(member.address())));
  }

  /** Whether there is a link to the address. Safe on any thread. */
  boolean has(Address address) {
    return open.containsKey(address);
  }

  /** Whether there is a link to the address that is down. Safe on any thread. */
  boolean down(Address address) {
    OpenLink entry = open.get(address);
    return entry != null && entry.link.life() == Link.DOWN;
  }

  /** Completes when each address has been connected to, or has failed a first attempt. */
  public CompletableFuture<Boolean> tried(Collection<Address> addresses) {
    List<Link> links = addresses.stream().map(this::to).toList();
    return loop.await(() -> links.stream().noneMatch(Link::connecting), CONNECT_LIMIT);
  }

  /** Completes when all that has been sent so far is answered, or has failed. */
  public CompletableFuture<?> drain() {
    return Futures.each(
        List.copyOf(open.values()),
        entry -> entry.link.send(entry.link.life(), Request.Get.facts(LeaseItem.NAME, false)));
  }

  public void close() {
    closed = true;
    List.copyOf(open.values()).forEach(entry -> entry.link.close());
  }

  private boolean closeUnused(List<Member> members) {
    members.stream()
        .map(member -> open.get(member.address()))
        .filter(Objects::nonNull)
        .forEach(entry -> entry.used = true);
    List<OpenLink> unused = open.values().stream().filter(entry -> !entry.used).toList();
    open.values().removeAll(unused);
    Arrays.fill(recent, null);
    open.values().forEach(entry -> entry.used = false);
    unused.forEach(entry -> entry.link.close());
    return !closed;
  }
}
