"""The steps of a filing, by role: core, intake, methods, kinds and publish."""
