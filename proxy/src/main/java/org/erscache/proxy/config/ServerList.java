package org.erscache.proxy.config;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.erscache.proxy.control.ServerSpec;
import org.erscache.proxy.net.Address;

/** Reads servers, each as {@code [name=]host:port[:weight]} or as fields. */
public final class ServerList {
  static final Type<List<ServerSpec>> TYPE = new Type<>("SERVER,...", ServerList::read);

  private static final Pattern WEIGHTED =
      Pattern.compile("((?:\\[[^]]*]|[^:]*):[0-9]+):([0-9]{1,9})");
  private static final List<String> FIELDS = List.of("address", "name", "weight", "agent");

  private ServerList() {}

  /** Reads {@code [name=]host:port[:weight]}, or throws {@link IllegalArgumentException}. */
  public static ServerSpec parse(String text) {
    int equals = text.lastIndexOf('=');
    String place = text.substring(equals + 1).strip();
    Matcher weighted = WEIGHTED.matcher(place);
    boolean hasWeight = weighted.matches();
    Address address = reachable(Address.parse(hasWeight ? weighted.group(1) : place));
    String name = equals < 0 ? address.toString() : text.substring(0, equals).strip();
    return new ServerSpec(name, address, hasWeight ? Integer.parseInt(weighted.group(2)) : 1, null);
  }

  private static List<ServerSpec> read(Node list) {
    var servers = new ArrayList<ServerSpec>();
    var names = new HashSet<String>();
    var addresses = new HashSet<Address>();
    for (Node item : list.asItems()) {
      Origin origin = item.origin();
      ServerSpec server =
          origin.blame(() -> item instanceof Node.Fields ? fromFields(item) : parse(item.asText()));
      if (!addresses.add(server.address())) {
        throw origin.refuse(
            "server "
                + server.address()
                + " is listed twice; remove the duplicate, or use a weight");
      }
      if (!names.add(server.name())) {
        throw origin.refuse("two servers are named '" + server.name() + "'; rename one");
      }
      servers.add(server);
    }
    return List.copyOf(servers);
  }

  private static ServerSpec fromFields(Node server) {
    Map<String, Node> fields = new HashMap<>();
    for (Node.Field field : server.asFields()) {
      String name = field.name().asText();
      if (!FIELDS.contains(name)) {
        String nearest = Names.nearest(name, FIELDS);
        throw field
            .name()
            .origin()
            .refuse("a server has no '" + name + "'; did you mean '" + nearest + "'?");
      }
      fields.put(name, field.value());
    }
    Node place = fields.get("address");
    if (place == null) {
      throw new IllegalArgumentException("this server has no address; add 'address: host:port'");
    }
    Address address = reachable(Type.ADDRESS.read(place));
    Node name = fields.get("name");
    Node weight = fields.get("weight");
    Node agent = fields.get("agent");
    return new ServerSpec(
        name == null ? address.toString() : name.asText(),
        address,
        weight == null ? 1 : Type.count(1, ServerSpec.MAX_WEIGHT).read(weight),
        agent == null ? null : reachable(Type.ADDRESS.read(agent)));
  }

  static Address reachable(Address address) {
    if (address.port() == 0) {
      throw new IllegalArgumentException("nothing listens on " + address + "; give the real port");
    }
    return address;
  }
}
