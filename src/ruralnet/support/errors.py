"""The one exception that users are meant to read."""


class StudyError(ValueError):
    """Something in the study or its files is wrong. The message names the cause and the mend."""
