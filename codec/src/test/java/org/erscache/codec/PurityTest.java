package org.erscache.codec;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Random;
import org.junit.jupiter.api.Test;

class PurityTest {
  private static final JavaClasses MODULE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.erscache.codec");

  @Test
  void importsNothingThatDoesInputOrOutput() {
    classes()
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "", // Primitives and their arrays.
            "java.lang..",
            "java.math",
            "java.nio",
            "java.util..",
            "org.erscache.codec",
            "com.sun.jna",
            "com.github.benmanes.caffeine.cache",
            "org.jspecify.annotations")
        .check(MODULE);
  }

  @Test
  void dependsOnNeitherClockNorChance() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .areAssignableTo(Random.class)
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(MODULE);
  }
}
