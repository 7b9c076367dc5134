package org.erscache.transition;

import org.erscache.codec.Packing;

/**
 * Where a plan finds or puts one block.
 *
 * @param buffer the fragment or the parcel
 * @param block the block's number in its layout, or its slot in a parcel or the scratch memory
 */
record Place(Area area, int buffer, int block) {
  enum Area {
    SOURCE,
    TARGET,
    PARCEL,
    SCRATCH
  }

  static Place source(Packing packing, int block) {
    return new Place(Area.SOURCE, packing.fragmentOf(block), block);
  }

  static Place target(Packing packing, int block) {
    return new Place(Area.TARGET, packing.fragmentOf(block), block);
  }

  static Place parcel(int parcel, int slot) {
    return new Place(Area.PARCEL, parcel, slot);
  }

  static Place scratch(int slot) {
    return new Place(Area.SCRATCH, 0, slot);
  }
}
