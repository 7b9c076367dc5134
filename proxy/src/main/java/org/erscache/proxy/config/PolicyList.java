package org.erscache.proxy.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import org.erscache.codec.Scheme;
import org.erscache.proxy.cache.Key;
import org.erscache.proxy.control.Policy;

/** Reads schemes, and policies as {@code prefix=scheme} items or as a map from prefix to scheme. */
final class PolicyList {
  static final Type<String> SCHEME = Type.text("SCHEME", text -> Scheme.parse(text).toString());
  static final Type<List<Policy>> TYPE = new Type<>("PREFIX=SCHEME,...", PolicyList::read);

  private PolicyList() {}

  private static List<Policy> read(Node node) {
    var policies = new ArrayList<Policy>();
    var prefixes = new HashSet<String>();
    for (Node.Field field : fields(node)) {
      String prefix = field.name().text();
      Origin origin = field.name().origin();
      if (prefix.isEmpty()) {
        throw origin.refuse("a policy needs a prefix; set the scheme of all keys with 'scheme'");
      }
      if (prefix.getBytes(UTF_8).length > Key.MAX_LENGTH) {
        throw origin.refuse("a prefix has at most " + Key.MAX_LENGTH + " bytes, as a key does");
      }
      if (!prefixes.add(prefix)) {
        throw origin.refuse("prefix '" + prefix + "' has two policies; remove one");
      }
      policies.add(new Policy(prefix, SCHEME.read(field.value())));
    }
    return List.copyOf(policies);
  }

  private static List<Node.Field> fields(Node node) {
    return node instanceof Node.Fields
        ? node.asFields()
        : node.asItems().stream().map(PolicyList::split).toList();
  }

  private static Node.Field split(Node item) {
    Origin origin = item.origin();
    int equals = item instanceof Node.Text ? item.asText().lastIndexOf('=') : -1;
    if (equals < 0) {
      throw origin.refuse(
          "write a policy as prefix=scheme, or in a file as \"prefix\": scheme with no dash");
    }
    String text = item.asText();
    return new Node.Field(
        new Node.Text(text.substring(0, equals).strip(), origin),
        new Node.Text(text.substring(equals + 1), origin));
  }
}
