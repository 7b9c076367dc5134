package org.erscache.proxy.cli;

import org.erscache.proxy.config.Units;
import org.erscache.proxy.control.Status;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(description = "Show the cluster's health, schemes and servers.")
final class StatusCommand implements Runnable {
  private final Console console;
  @Mixin final Remote remote;

  StatusCommand(Console console) {
    this.console = console;
    this.remote = new Remote(console);
  }

  @Override
  public void run() {
    remote.show(remote.client().get("/v1/status"), Status.class, this::print);
  }

  private void print(Status status) {
    var facts = new Table();
    facts.row("health", Words.of(status.health()) + ": " + status.detail());
    if (!status.ready()) {
      facts.row("serving", "not yet");
    }
    facts.row("survives", Words.count(status.failuresTolerated(), "more server failure"));
    facts.row("scheme", status.scheme());
    status.policies().stream()
        .filter(policy -> !policy.prefix().isEmpty())
        .forEach(policy -> facts.row("", policy.scheme() + " for " + policy.prefix() + "*"));
    facts.row("values", "about " + Words.count(status.usage().values()));
    facts.row("memory", Words.memory(status.usage().bytes(), status.usage().limitBytes()));
    facts.row("saved", Units.roughSize(status.bytesSaved()) + " against replicas");
    facts.row("kernel", status.kernel());
    facts.row("cluster", status.cluster());
    facts.print(console);

    console.say("");
    ServersCommand.print(status.servers(), console);
    if (!status.proxies().isEmpty()) {
      var proxies = new Table().row("PROXY", "PARTITIONS");
      for (Status.Peer peer : status.proxies()) {
        proxies.row(peer.address() + (peer.self() ? " (this one)" : ""), peer.partitions());
      }
      console.say("");
      proxies.print(console);
    }
  }
}
