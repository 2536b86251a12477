# The project's own assessment against Home Assistant's rules. Home Assistant grades only the
# integrations in its core, so the manifest claims no level.
rules:
  # Bronze
  action-setup: done
  appropriate-polling:
    status: exempt
    comment: The bridge pushes its state through MQTT.
  brands: done
  common-modules: done
  config-flow: done
  config-flow-test-coverage: done
  dependency-transparency:
    status: exempt
    comment: The integration needs no Python packages.
  docs-actions: done
  docs-conditions:
    status: exempt
    comment: There are no conditions.
  docs-high-level-description: done
  docs-installation-instructions: done
  docs-removal-instructions: done
  docs-triggers:
    status: exempt
    comment: There are no triggers. Faults and buttons are event entities.
  entity-event-setup: done
  entity-unique-id: done
  has-entity-name: done
  runtime-data: done
  test-before-configure: done
  test-before-setup:
    status: done
    comment: |
      Setup is retried until the MQTT integration is ready. An offline bridge does not fail setup:
      its entities are unavailable until it is back.
  unique-config-entry: done

  # Silver
  action-exceptions: done
  config-entry-unloading: done
  docs-configuration-parameters:
    status: exempt
    comment: There are no options. The bridge's configuration file holds every setting.
  docs-installation-parameters: done
  entity-unavailable: done
  integration-owner:
    status: todo
    comment: The manifest names no code owner until the project has a public address.
  log-when-unavailable: done
  parallel-updates: done
  reauthentication-flow:
    status: exempt
    comment: The MQTT integration holds the broker's credentials.
  test-coverage: done

  # Gold
  devices: done
  diagnostics: done
  discovery: done
  discovery-update-info:
    status: exempt
    comment: A config entry stores no network address.
  docs-data-update: done
  docs-examples: done
  docs-known-limitations: done
  docs-supported-devices: done
  docs-supported-functions: done
  docs-troubleshooting: done
  docs-use-cases: done
  dynamic-devices: done
  entity-category: done
  entity-device-class: done
  entity-disabled-by-default: done
  entity-translations: done
  exception-translations:
    status: done
    comment: When the bridge rejects an action, the reason that it gives is in English.
  icon-translations: done
  reconfiguration-flow:
    status: exempt
    comment: A config entry stores only the bridge's id, so there is nothing to reconfigure.
  repair-issues: done
  stale-devices: done

  # Platinum
  async-dependency:
    status: exempt
    comment: The integration needs no Python packages.
  inject-websession:
    status: exempt
    comment: The integration makes no HTTP requests.
  strict-typing: done
