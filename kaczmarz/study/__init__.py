"""The replication: published figures, measuring protocol, verdicts, tables and plots."""
