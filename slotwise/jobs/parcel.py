"""A *parcel* is an output folder as one line of a job's log, as no API of Ray returns files."""

import base64
import io
import zipfile
from pathlib import Path

from slotwise.errors import RunError
from slotwise.runs.folder.checkpoints import CHECKPOINTS
from slotwise.storage.output import files_in

MARK = "slotwise-parcel:"
_MOST_WITH_CHECKPOINTS = 32 * 2**20  # bytes; a larger folder is sent without its checkpoints
MOST_BYTES = 200 * 2**20  # once zipped


def parcel_line(folder: Path) -> str:
    """The folder as a parcel: `MARK`, and then a zip archive in base64."""
    files = files_in(folder)
    if sum(file.stat().st_size for file in files) > _MOST_WITH_CHECKPOINTS:
        files = [file for file in files if file.parent.parent.name != CHECKPOINTS]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.relative_to(folder))
    if packed.tell() > MOST_BYTES:
        raise RunError(f"the results are too large for the log, and stay on the head, in {folder}")
    return MARK + base64.b64encode(packed.getvalue()).decode()


def has_begun(log: str) -> bool:
    """Whether the log holds at least the start of a parcel."""
    return f"\n{MARK}" in log or log.startswith(MARK)


def readable(log: str) -> list[str]:
    """The log's finished lines, less the parcel.

    Tabs become spaces: Ray's own lines have one, which would show as an escape.
    """
    return [line.replace("\t", " ") for line in log.split("\n")[:-1] if not line.startswith(MARK)]


def unpack(log: str, folder: Path) -> bool:
    """Extracts the log's last parcel into `folder`. Returns False if the log has none."""
    parcels = [line for line in log.split("\n") if line.startswith(MARK)]
    if not parcels:
        return False
    try:
        packed = base64.b64decode(parcels[-1].removeprefix(MARK))
        # `extractall` keeps every name inside the folder.
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
    except (ValueError, zipfile.BadZipFile) as error:
        raise RunError(f"the results in the job's log are damaged: {error}") from None
    return True
