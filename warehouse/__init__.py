"""The DuckDB warehouse: its files, migrations, loads and runs."""
