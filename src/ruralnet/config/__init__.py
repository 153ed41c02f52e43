"""The study file: one closed model, from which the JSON schema and the config page are generated."""
