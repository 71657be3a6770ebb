"""The frame around the pages, and what its menus do."""
