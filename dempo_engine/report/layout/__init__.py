"""What a report says and how it looks, whatever kind of file it goes into."""
