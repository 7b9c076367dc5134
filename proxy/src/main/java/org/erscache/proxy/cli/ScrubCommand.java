package org.erscache.proxy.cli;

import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(description = "Verify every value, repair what is damaged, and delete orphans.")
final class ScrubCommand implements Callable<Integer> {
  @Mixin final Remote remote;
  @Mixin final Remote.Waiting waiting = new Remote.Waiting();

  ScrubCommand(Console console) {
    this.remote = new Remote(console);
  }

  @Override
  public Integer call() {
    return remote.job(remote.client().post("/v1/scrubs", Map.of()), waiting);
  }
}
