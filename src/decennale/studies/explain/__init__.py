"""Why a contract or a claim has its reserve. See docs/explain.md."""
