"""How the files that a study writes begin. By these beginnings they are told from a user's files of the same name."""

LOG_TITLE = "log of genbif"
LOOKS_LIKE_SETTINGS = rb'\{\n "genbif": "'
