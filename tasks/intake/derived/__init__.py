"""The data sets that a filing reads, derived from transactions as its `DataRequest` asks."""
