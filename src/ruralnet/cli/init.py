"""`ruralnet init`."""

from pathlib import Path

from ruralnet.pipeline.bundle import BUNDLE
from ruralnet.support.errors import StudyError


def init(path: str) -> int:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with Path(path).open("xb") as file:
            file.write((BUNDLE / "config" / "template.yaml").read_bytes())
    except FileExistsError:
        raise StudyError(
            f"{path} exists and was left as it is; name another file: ruralnet init new.yaml"
        ) from None
    except OSError as error:
        raise StudyError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}. Set its region, then run `ruralnet check` and `ruralnet run` on it.")
    return 0
