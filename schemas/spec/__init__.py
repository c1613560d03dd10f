"""The TOML files of a project, as frozen models."""
