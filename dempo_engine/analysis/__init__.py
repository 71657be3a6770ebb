"""One portfolio explained, and checks on data that the search did not see."""
