package org.erscache.bench.report;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The results of one command, which its JSON file holds in full.
 *
 * @param format the version of that file's layout
 * @param started an ISO 8601 instant
 */
public record Report(
    int format,
    String command,
    String started,
    long seconds,
    Hardware hardware,
    Checks checks,
    List<Section> sections) {

  public static final int FORMAT = 1;

  private static final ObjectMapper JSON =
      new ObjectMapper().enable(DeserializationFeature.FAIL_ON_MISSING_CREATOR_PROPERTIES);

  /** How all of a command's requests ended, those that loaded and warmed up included. */
  public record Checks(long correct, long misses, long errors, long stale, long wrong) {
    public boolean any() {
      return correct + misses + errors + stale + wrong > 0;
    }

    @Override
    public String toString() {
      return Format.text(
          "%,d correct, %,d misses, %,d errors, %,d stale, %,d wrong",
          correct, misses, errors, stale, wrong);
    }
  }

  public static Report read(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException("there is no file " + file);
    }
    try {
      JsonNode tree = JSON.readTree(file.toFile());
      if (tree.path("format").asInt() != FORMAT) {
        throw new IOException(file + " is not a result in format " + FORMAT);
      }
      return JSON.treeToValue(tree, Report.class);
    } catch (JsonProcessingException e) {
      throw new IOException(file + " is not a result: " + e.getOriginalMessage(), e);
    }
  }

  public void write(Path file) throws IOException {
    Files.writeString(file, JSON.writerWithDefaultPrettyPrinter().writeValueAsString(this) + "\n");
  }
}
