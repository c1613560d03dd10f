"""The workbench's pages. Each module gives its sections, and a section draws itself."""
