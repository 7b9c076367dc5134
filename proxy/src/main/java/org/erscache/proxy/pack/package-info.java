/**
 * Codes small values together. Imports {@code store} and what lies below it.
 *
 * <p>A small value is written into its heads, where it is <i>loose</i>. Later it becomes a
 * <i>record</i> in a <i>pack</i>, which is an ordinary coded value, and its heads are deleted. The
 * invariant is that <i>once a change is answered, no older record of its key is live in any pack
 * that exists or can still appear.</i> docs/packs.md explains how it is kept.
 *
 * <p>Start with {@code RecordFinder}, which every request uses, and then {@code PackWriter}.
 *
 * <ul>
 *   <li>Entry and wiring: {@code Packs}, {@code ShardPacks}, {@code PackSettings}, {@code
 *       PackStats}, {@code PackMetrics}.
 *   <li>Stored data: {@code PackAddress}, {@code HashRanges}, {@code PackBuilder}, {@code
 *       PackDirectory}, {@code RecordFormat}, {@code PackSizes}, {@code PackTiers}, {@code
 *       TierChooser}.
 *   <li>The index: {@code PackIndex}, {@code PartitionIndex}, {@code RangeIndex}, {@code
 *       RecordTable}, {@code IndexedPack}, {@code RecordEntries}, {@code CompactFragments}, {@code
 *       SharedShapes}, {@code RecordRef}, {@code PackTotals}, {@code RangeLoader}.
 *   <li>Requests: {@code RecordFinder}, {@code PackReader}, {@code PackHeads}.
 *   <li>Waiting values: {@code LooseValues}, {@code LooseQueue}, {@code PackDelay}.
 *   <li>Choosing work: {@code PackScheduler}, {@code PartitionMaintainer}, {@code LoosePlanner},
 *       {@code CompactionPlanner}, {@code EvictionPlanner}, {@code PackPlan}, {@code PackGroup}.
 *   <li>Doing it: {@code PackWriter}, {@code MultiKeyLock}, {@code DuplicateResolver}, {@code
 *       PolicyEnforcer}, {@code EvictionProbe}.
 *   <li>Full servers: {@code PackRoom}, {@code SlabMonitor}, {@code SlabUsage}, {@code
 *       SlabClasses}.
 *   <li>Reports and estimates: {@code PackCensus}, {@code RecordScanner}, {@code PolicyPreview},
 *       {@code MemoryModel}, {@code ModelValues}.
 * </ul>
 */
@NullMarked
package org.erscache.proxy.pack;

import org.jspecify.annotations.NullMarked;
