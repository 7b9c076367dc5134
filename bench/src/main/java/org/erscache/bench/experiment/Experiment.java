package org.erscache.bench.experiment;

import java.io.IOException;
import java.util.function.Consumer;
import org.erscache.bench.report.Section;

/** A command that measures something. Its options are its fields. */
public interface Experiment {
  /** Hands over each section when it is complete, so that a later failure does not lose it. */
  void run(Lab lab, Consumer<Section> results) throws IOException;
}
