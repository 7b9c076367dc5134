/**
 * Reads, changes, converts and repairs single keys. Imports {@code cluster} and what lies below it.
 *
 * <p>A key is stored as a <i>head</i>, its metadata record, which is replicated on several servers,
 * and as immutable <i>fragments</i> of its erasure-coded value. A small value lies inside the head.
 *
 * <p>Start with {@code HeadCommitter}, which states the invariant that everything else relies on.
 * Then follow a get through {@code KeyReader} and a set through {@code KeyWriter}.
 *
 * <ul>
 *   <li>Entry and wiring: {@code Store}, {@code Shard}, {@code ShardContext}, {@code ClientRead},
 *       {@code ClientSet}, {@code StoreMetrics}, {@code Failures}, {@code ServerErrors}.
 *   <li>Stored data: {@code Head}, {@code Body}, {@code Fragment}, {@code HeadFormat}, {@code
 *       KeyId}, {@code Item}, {@code ItemSizes}, {@code Lifetimes}, {@code Varints}.
 *   <li>Ordering: {@code KeyLocks}, {@code KeyLock}, {@code PerKeyExecutor}, {@code InFlightReads}.
 *   <li>Reads without a lock: {@code LockFreeReads}, {@code RecordReader}, {@code StripeReader},
 *       {@code SpeculativePlan}, {@code SpeculativeFetch}, {@code StampTable}.
 *   <li>Shared commits: {@code CommitBatcher}, {@code CommitBatch}, {@code QueuedRequest}, {@code
 *       QueuedRead}.
 *   <li>Heads: {@code HeadLookup}, {@code HeadReplicas}, {@code HeadReplicaSet}, {@code
 *       HeadReplica}, {@code HeadCommitter}, {@code HeadCache}, {@code CasTable}, {@code
 *       InDoubtKeys}.
 *   <li>Fragments: {@code FragmentReader}, {@code ValueRead}, {@code FragmentWriter}, {@code
 *       FragmentBuffers}, {@code HedgeTimer}, {@code OrphanDeleter}.
 *   <li>Zones: {@code ZoneQuota}, {@code LocalReplicas}.
 *   <li>For the package {@code pack}, which implements {@code PackLayer} on {@code PackStorage}:
 *       {@code PackHeader}, {@code FoundRecords}, {@code LocatedRecord}, {@code LooseValue}, {@code
 *       PackedTotals}, {@code PartialReader}, {@code PartialRead}, {@code SingleFragmentReader}.
 *   <li>Outages: {@code HintedHandoff}, {@code ServerHints}, {@code HintReplayer}, {@code
 *       Probation}.
 *   <li>Full servers: {@code LruRefresher}, {@code RecentTouches}, {@code PageMoveChecker}, {@code
 *       OutOfMemoryBackoff}.
 *   <li>Repairs and transitions: {@code KeyRepairer}, {@code RepairQueue}, {@code Goal}, {@code
 *       Visit}, {@code FragmentDamage}, {@code RewritePlanner}, {@code RewritePlan}, {@code
 *       NodePlacement}, {@code ProxyRewriter}, {@code RewriteMemoryLimiter}.
 *   <li>The same work on agents: {@code AgentRewriter}, {@code AgentWorkPlan}, {@code Delegation},
 *       {@code Agents}, {@code Errand}, {@code Recipe}, {@code Planner}.
 *   <li>Reports: {@code KeyInspector}, {@code ValueCounter}, {@code ItemSampler}, {@code Density}.
 * </ul>
 */
@NullMarked
package org.erscache.proxy.store;

import org.jspecify.annotations.NullMarked;
