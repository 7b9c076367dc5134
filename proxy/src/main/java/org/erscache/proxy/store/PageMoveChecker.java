package org.erscache.proxy.store;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.erscache.proxy.cluster.Member;
import org.erscache.proxy.cluster.View;

/**
 * Finds out what the values in use have lost when a server moves a page of its memory to another
 * slab class. That drops items however recently they were touched, and no read may come for a
 * while. So a shard remembers the values that it touched last, and looks for their items at once.
 */
final class PageMoveChecker {
  /** A check costs a command or two for each, and a server may move a page every second. */
  private static final int MAX_VALUES = 256;

  private final ShardContext context;
  private final ItemProbe probe;
  private final Map<KeyId, List<Fragment>> oldestFirst = new LinkedHashMap<>();

  PageMoveChecker(ShardContext context) {
    this.context = context;
    this.probe = new ItemProbe(context, false);
  }

  /** Notes a value in use. A loose one has no fragments. */
  void remember(KeyId id, List<Fragment> fragments) {
    oldestFirst.remove(id);
    oldestFirst.put(id, fragments);
    if (oldestFirst.size() > MAX_VALUES) {
      oldestFirst.remove(oldestFirst.keySet().iterator().next());
    }
  }

  /** Has the values rebuilt that lack an item on {@code server}. */
  void check(Member server) {
    View view = context.cluster().view();
    if (view.changingHolders()) {
      return;
    }
    oldestFirst.forEach(
        (id, fragments) -> {
          KeyLock names = KeyLock.readOnly(id, view);
          for (Member holder : names.headServers()) {
            if (holder.id() == server.id()) {
              probe.head(names, holder);
            }
          }
          for (Fragment fragment : fragments) {
            if (fragment.server() == server.id()) {
              probe.fragment(names, fragment);
            }
          }
        });
  }
}
