package org.erscache.docker;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.erscache.proxy.config.Config;
import org.erscache.proxy.config.ProxySettings;
import org.junit.jupiter.api.Test;

/** What can be checked of the image and the compose file with no Docker engine. */
class ComposeTest {
  @Test
  void proxyAcceptsTheEnvironmentOfTheImageAndTheComposeFile() throws IOException {
    JsonNode services = new YAMLMapper().readTree(Path.of("compose.yaml").toFile()).get("services");
    JsonNode proxy = services.get("proxy");
    var environment = new HashMap<String, String>();
    Pattern.compile("(ERSCACHE_\\w+)=(\\S+)")
        .matcher(Files.readString(Path.of("Dockerfile")))
        .results()
        .forEach(found -> environment.put(found.group(1), found.group(2)));
    proxy
        .get("environment")
        .forEachEntry(
            (name, value) ->
                environment.put(name, value.asText().replaceAll("\\$\\{.*}", "t0ken")));

    var settings = ProxySettings.of(Config.load(Map.of(), environment), "test", Long.MAX_VALUE);

    assertThat(settings.warnings()).isEmpty();
    assertThat(settings.admin().token()).isEqualTo("t0ken");
    assertThat(settings.engine().servers())
        .hasSize(8)
        .allMatch(server -> services.has(server.address().host()));
    String volume = proxy.get("volumes").get(0).asText().replaceFirst(".*:", "");
    assertThat(settings.engine().stateFolder()).startsWithRaw(Path.of(volume));
    assertThat(proxy.get("ports").valueStream().map(port -> port.asText().replaceFirst(".*:", "")))
        .containsExactly(
            "" + settings.clients().listen().port(), "" + settings.admin().listen().port());
  }
}
