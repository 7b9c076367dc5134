/**
 * The servers, the placement of keys on them, and the durable state that records both. It imports
 * {@code backend} and what lies below that, and never reads a head or a fragment.
 *
 * <p>Start with {@link org.erscache.proxy.cluster.ClusterState}, which is all that is stored. Then
 * read {@code Cluster}, through which other packages read and change it, and {@code FenceRules},
 * which has the rule that keeps reads from being stale.
 *
 * <ul>
 *   <li><b>The state:</b> {@code ClusterState} and its parts {@code Member}, {@code Ranking} (a
 *       placement), {@code Rule}, {@code Remnant}, {@code Flushes}, {@code Chore}, {@code Job} with
 *       its {@code Progress}, {@code PackLayout}, {@code WarmUp} with its {@code WarmSource}, and
 *       {@code Wishes} (the configuration). {@code TopSeats} picks the servers for a key. {@code
 *       View} indexes the state, and {@code StateFormat} encodes it.
 *   <li><b>Changes to it,</b> each an edit of a {@code Draft}: {@code Membership}, {@code
 *       ServerReplacement}, {@code FenceRules}, {@code Policies} and {@code JobBook}. {@code
 *       FaultLimit} says how many servers may be out, {@code Debts} holds the sweeps that are still
 *       to be recorded, and {@code Chronicle} logs the changes.
 *   <li><b>Storing it:</b> {@code Ledger} is the interface. A standalone proxy uses {@code
 *       SoloLedger}, with a {@code Folder} ({@code DiskFolder}), {@code SoloStateReplicator} and
 *       {@code SoloStateReplica}. Proxies that share a ZooKeeper use the package {@code shared},
 *       with {@code Beacons} and {@code SharedStateReplica} for checkpoints on the servers. Both
 *       rest on {@code LeaseItem}, {@code StateItem}, {@code ServerStateCopy}, {@code Quorum} and
 *       {@code QuorumWrite}.
 *   <li><b>Finding it at start:</b> {@code StateRecovery} and {@code StartupQuorum}; with
 *       ZooKeeper, also {@code Lineage}.
 *   <li><b>Owning keys:</b> {@code Partitions}, {@code Tenure} (a partition lease), {@code Tenures}
 *       and {@code Revisions}. {@code Company}, {@code Standing} and {@code Holdings} are what
 *       proxies know of each other.
 *   <li><b>Outages:</b> {@code Suspension} is the mark on a server that has missed changes, {@code
 *       SuspensionRules} edits it, and {@code SuspensionMark} is one loop's part of it. {@code
 *       SlowServers} sets servers aside, going by {@code LatencySampler}.
 *   <li><b>Watching the servers:</b> {@code Links} connects, {@code Monitor} detects failures and
 *       restarts, {@code ServerChecks} and {@code DuplicateServers} find unusable servers, and
 *       {@code RecentServerErrors} keeps what they have refused. {@code Vitals} polls statistics,
 *       for {@code EvictionAges}, {@code EarlyEvictions} and {@code PageMoves} too.
 * </ul>
 */
@NullMarked
package org.erscache.proxy.cluster;

import org.jspecify.annotations.NullMarked;
