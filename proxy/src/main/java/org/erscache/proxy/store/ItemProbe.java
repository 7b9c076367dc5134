package org.erscache.proxy.store;

import org.erscache.proxy.backend.Reply;
import org.erscache.proxy.backend.Request;
import org.erscache.proxy.cluster.Member;

/** Asks for items of a value in use, without their content, and has it rebuilt if one is gone. */
final class ItemProbe {
  private final ShardContext context;
  private final boolean touching;

  /** With {@code touching}, asking also counts against evicting the item. */
  ItemProbe(ShardContext context, boolean touching) {
    this.context = context;
    this.touching = touching;
  }

  /** An empty item in a head's place is a placeholder, so the head is gone. */
  void head(KeyLock lock, Member server) {
    ask(lock, server, lock.headName(server), 1);
  }

  /** A fragment of a very short value may be empty. */
  void fragment(KeyLock lock, Fragment fragment) {
    Member server = lock.view().member(fragment.server());
    if (server != null) {
      ask(lock, server, lock.name(fragment), 0);
    }
  }

  /** A slow server is skipped, since asking would only lengthen its queue. */
  private void ask(KeyLock lock, Member server, String name, int leastBytes) {
    if (context.links().slow(server)) {
      return;
    }
    context
        .links()
        .send(
            server,
            Request.Get.facts(name, touching),
            reply -> {
              if (isGone(reply, leastBytes) && !lock.view().changingHolders()) {
                context.repairs().reportPerhapsDeleted(lock, server);
              }
            });
  }

  private static boolean isGone(Reply reply, int leastBytes) {
    return reply.ok() ? reply.size() < leastBytes : reply.status() == Reply.Status.MISS;
  }
}
