"""Words that several pages of results share."""

NO_GROUPS = "There are no groups yet. Add a classification, such as sector, on the Mandate page."


def shortened(name: str, longest: int) -> str:
    """The middle goes, since a copy differs from its original only at the end."""
    end = longest // 3
    return name if len(name) <= longest else f"{name[: longest - end - 1]}…{name[-end:]}"
