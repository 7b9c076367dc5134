package org.erscache.bench.papers;

/** The ways to get from RS(k, m) to RS(k', m) that the ERS paper compares. */
enum ErsMethod {
  SRS("SRS", "srs-"),
  ERS_1("ERS-1", "ers1-"),
  ERS_2("ERS-2", "ers-"),
  RE_ENCODING("re-encoding", "");

  private final String label;
  private final String family;

  ErsMethod(String label, String family) {
    this.label = label;
    this.family = family;
  }

  String narrow(ErsCode code) {
    return this == RE_ENCODING ? "rs-" + code.k() + "-" + code.m() : family + code;
  }

  String wide(ErsCode code) {
    return this == RE_ENCODING ? "rs-" + code.wide() + "-" + code.m() : family + code + "-wide";
  }

  @Override
  public String toString() {
    return label;
  }
}
