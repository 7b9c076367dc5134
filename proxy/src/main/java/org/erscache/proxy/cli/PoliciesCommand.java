package org.erscache.proxy.cli;

import org.erscache.proxy.control.Policy;
import org.erscache.proxy.control.Refusal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    description = "List and remove the schemes of prefixes.",
    footer = "%nTo add or change one: erscache transition SCHEME --prefix PREFIX")
final class PoliciesCommand implements Runnable {
  private final Console console;
  @Mixin final Remote remote;

  PoliciesCommand(Console console) {
    this.console = console;
    this.remote = new Remote(console);
  }

  @Override
  public void run() {
    list();
  }

  @Command(description = "List the policies. This is the default.")
  void list() {
    remote.show(remote.client().get("/v1/policies"), Policy[].class, this::print);
  }

  @Command(description = "Remove a policy, and convert its values to the scheme that then applies.")
  int remove(@Parameters(paramLabel = "PREFIX") String prefix, @Mixin Remote.Waiting waiting) {
    if (prefix.isEmpty()) {
      throw new Refusal(
          Refusal.Kind.INVALID,
          "the scheme of all other keys cannot be removed; change it with 'erscache transition'");
    }
    return remote.job(
        remote.client().delete("/v1/policies/" + AdminClient.segment(prefix)), waiting);
  }

  private void print(Policy[] policies) {
    var table = new Table().row("PREFIX", "SCHEME");
    for (Policy policy : policies) {
      table.row(policy.prefix().isEmpty() ? "(any other)" : policy.prefix(), policy.scheme());
    }
    table.print(console);
  }
}
