"""Living with SQLite's one write lock, which an import holds for as long as it stores."""
