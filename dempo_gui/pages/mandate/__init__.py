"""The Mandate page: the rules, the assets and the groups, checked as they are typed."""
