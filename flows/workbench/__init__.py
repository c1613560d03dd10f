"""What the workbench does to a filing: picks that are tried at once, and saved in its spec."""
