"""Experience from premium and claim transactions, as queries that DuckDB runs.

Each function takes a connection and `rows`, a SELECT of transactions in their canonical shape. It
knows nothing of the store or of a spec. docs/methods/transactions.md has the conventions.
"""
