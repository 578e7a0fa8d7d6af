"""What earlier releases offered and no policy uses now, kept so that their programs run."""
