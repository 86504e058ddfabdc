"""What each party plans to take or give."""
