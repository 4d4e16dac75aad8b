"""Third-party files: what they are, where they are kept, and how they are fetched."""
