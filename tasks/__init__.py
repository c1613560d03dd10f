"""The steps of a filing, one package each."""
