package org.erscache.proxy.peer;

import org.erscache.proxy.command.Command;

/**
 * A command on its way to the owner of its key.
 *
 * @param owner the id of the owner that it is meant for
 * @param round once one errand is turned away, so are the later ones of its partition and round,
 *     which would otherwise overtake it
 * @param room the longest value that the sender has memory for
 */
public record Errand(long owner, int partition, int round, int room, Command.Keyed command) {}
