"""Why a mandate cannot be met, and what would fix it."""
