package org.erscache.proxy.cli;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.erscache.proxy.config.Setting;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.ISetter;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.Spec;

/** A mixin that gives a command, and those under it, a flag for each of some settings. */
final class SettingFlags {
  private final List<? extends Setting<?>> settings;
  private final Map<Setting<?>, String> given = new HashMap<>();

  SettingFlags(List<? extends Setting<?>> settings) {
    this.settings = settings;
  }

  /** The text of each flag on the command line. */
  Map<Setting<?>, String> given() {
    return Map.copyOf(given);
  }

  @Spec
  void attach(CommandSpec spec) {
    settings.forEach(setting -> spec.addOption(option(setting)));
  }

  private OptionSpec option(Setting<?> setting) {
    String byDefault = setting.byDefault().map(text -> " Default: " + text + ".").orElse("");
    return OptionSpec.builder(setting.flag())
        .paramLabel(setting.label())
        .description(setting.help() + byDefault)
        // Completion offers file names for a path.
        .type(setting.isPath() ? Path.class : String.class)
        .arity(setting.isSwitch() ? "0..1" : "1")
        .fallbackValue("true")
        .scopeType(ScopeType.INHERIT)
        .hasInitialValue(false)
        .setter(
            new ISetter() {
              @Override
              public <T> @Nullable T set(@Nullable T value) {
                if (value != null) {
                  given.put(setting, value.toString());
                }
                return value;
              }
            })
        .build();
  }
}
