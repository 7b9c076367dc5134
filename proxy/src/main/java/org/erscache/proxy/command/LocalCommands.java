package org.erscache.proxy.command;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.erscache.proxy.command.Command.UNSET;

import java.time.InstantSource;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.erscache.proxy.cache.Allowance;
import org.erscache.proxy.cache.Attributes;
import org.erscache.proxy.cache.Cache;
import org.erscache.proxy.cache.Change;
import org.erscache.proxy.cache.Entry;
import org.erscache.proxy.cache.Update;
import org.erscache.proxy.command.Result.Failed;
import org.erscache.proxy.command.Result.Status;
import org.jspecify.annotations.Nullable;

/** Runs commands on a {@link Cache}, each with the cheapest call that is atomic enough. */
public final class LocalCommands implements Commands {
  /** An extended value is in memory three times: as read, as joined, and as parity. */
  private static final long EXTEND_COPIES = 3;

  private final Cache cache;
  private final InstantSource clock;
  private final LastUseTable uses = new LastUseTable();

  public LocalCommands(Cache cache, InstantSource clock) {
    this.cache = cache;
    this.clock = clock;
  }

  @Override
  public CompletableFuture<Result> run(Command command, Allowance allowance) {
    var result = new CompletableFuture<Result>();
    run(command, allowance, result::complete);
    return result;
  }

  /** Most commands are plain gets and sets, which need no future. */
  @Override
  public void run(Command command, Allowance allowance, Consumer<Result> receiver) {
    if (command instanceof Command.Get get && get.touch() == UNSET && !get.claims()) {
      cache.read(
          get.key(),
          get.withValue(),
          allowance,
          (entry, failure) ->
              receiver.accept(failure == null ? found(get, entry) : Failed.of(failure)));
    } else if (command instanceof Command.Store store
        && store.condition() == Command.Condition.ALWAYS) {
      cache.set(
          store.key(),
          store.flags(),
          store.expiresAt(),
          store.value().retain(),
          (cas, failure) -> receiver.accept(failure == null ? stored(cas) : Failed.of(failure)));
    } else {
      Commands others = this::runOther;
      others.run(command, allowance, receiver);
    }
  }

  private CompletableFuture<Result> runOther(Command command, Allowance allowance) {
    if (command instanceof Command.Get get && get.touch() == UNSET) {
      return readThenClaim(get, allowance);
    } else if (command instanceof Command.Extend extend) {
      return update(
          extend,
          bytes -> allowance.reserve((int) Math.min(EXTEND_COPIES * bytes, Integer.MAX_VALUE)));
    } else if (command instanceof Command.Keyed keyed) {
      return update(keyed, allowance);
    }
    return cache.flush(((Command.Flush) command).at()).thenApply(done -> Status.DONE);
  }

  /** Most lookups that might change their key do not, so a read comes first. */
  private CompletableFuture<Result> readThenClaim(Command.Get get, Allowance allowance) {
    return cache
        .read(get.key(), get.withValue(), allowance)
        .thenCompose(entry -> claimRecacheToken(get, entry, allowance));
  }

  private CompletableFuture<Result> claimRecacheToken(
      Command.Get get, Optional<Entry> entry, Allowance allowance) {
    if (entry.isEmpty()
        ? get.vivify() == UNSET
        : !CommandDecision.winsRecacheToken(get, entry.get().attributes())) {
      return completedFuture(found(get, entry));
    }
    entry.map(Entry::value).ifPresent(value -> value.release());
    return update(get, allowance);
  }

  private Result found(Command.Get get, Optional<Entry> entry) {
    if (entry.isEmpty()) {
      return Status.NOT_FOUND;
    }
    Entry hit = entry.get();
    return new Result.Found(
        hit.attributes(),
        hit.length(),
        hit.value(),
        false,
        false,
        recordUse(get, hit.attributes()));
  }

  private CompletableFuture<Result> update(Command.Keyed command, Allowance allowance) {
    var edit = new CommandUpdate(command);
    return cache
        .update(command.key(), edit, allowance)
        .handle((done, failure) -> edit.end(failure));
  }

  private LastUse recordUse(Command.Get get, Attributes attributes) {
    long now = now();
    LastUse last = uses.last(attributes.cas(), now);
    if (get.counts()) {
      uses.record(attributes.cas(), now, true);
    }
    return last;
  }

  private Result stored(long cas) {
    uses.record(cas, now(), false);
    return new Result.Stored(cas);
  }

  private long now() {
    return clock.millis() / 1000;
  }

  /** Carries a decision's result from the cache's event loop to the end of the commit. */
  private final class CommandUpdate implements Update {
    private final Command.Keyed command;
    private volatile @Nullable Result result;

    CommandUpdate(Command.Keyed command) {
      this.command = command;
    }

    @Override
    public boolean needsValue(Entry current) {
      return CommandDecision.needsValue(command, current);
    }

    @Override
    public boolean storesIfAbsent() {
      return CommandDecision.storesIfAbsent(command);
    }

    @Override
    public Change decide(@Nullable Entry current, long freshCas) {
      CommandDecision decision = CommandDecision.of(command, current, freshCas);
      result = decision.result();
      if (decision.change() instanceof Change.Put put && put.attributes().expiredAt(now())) {
        put.value().release();
        return Change.REMOVE;
      } else if (decision.change() instanceof Change.Amend amend
          && amend.attributes().expiredAt(now())) {
        return Change.REMOVE;
      }
      return decision.change();
    }

    Result end(@Nullable Throwable failure) {
      Result decided = result;
      if (failure != null) {
        if (decided != null) {
          decided.release();
        }
        return Failed.of(failure);
      } else if (decided instanceof Result.Found hit && command instanceof Command.Get get) {
        LastUse last = recordUse(get, hit.before());
        return new Result.Found(
            hit.before(), hit.length(), hit.value(), hit.created(), hit.won(), last);
      }
      return decided instanceof Result.Stored put ? stored(put.cas()) : requireNonNull(decided);
    }
  }
}
