"""What lets the site answer while an import holds SQLite's write lock."""
