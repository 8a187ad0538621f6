"""The user's end of a job: its token, its log and its results."""

import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from islands.pools.on_ray.jobs import STOP_SECONDS, Job, Jobs, JobsError
from slotwise.errors import RunError, bad_input
from slotwise.jobs import parcel
from slotwise.jobs.staging import START
from slotwise.report.page import INDEX
from slotwise.runs.folder.checkpoints import CHECKPOINTS
from slotwise.runs.folder.run_files import NAMES, SUMMARY, holds_a_rule
from slotwise.runs.folder.writing import check_only_runs_files
from slotwise.runs.putaway.folder import NAMES as RULE_NAMES
from slotwise.runs.putaway.folder import refuse_other_kinds
from slotwise.storage.atomic import check_writable, write_file, write_files
from slotwise.storage.output import Output, download, files_in, locked
from slotwise.storage.places import Place, is_uri, place_of
from slotwise.studies.batch import TABLE

ENTRYPOINT = f"exec sh {START}"
_POLL_SECONDS = 0.5
_PATIENCE_SECONDS = 30  # for a cluster that is silent, or slow to stop a job


def connect(address: str, token_file: Path | None) -> Jobs:
    """A client for the jobs of the cluster whose dashboard is at `address`."""
    if not address.startswith(("http://", "https://")):
        cause = f"should be the dashboard's URL, such as http://127.0.0.1:8265, not {address!r}"
        raise bad_input("command line", "--address", cause)
    return Jobs(address, _token(token_file))


def _token(file: Path | None) -> str | None:
    """The Ray token, from `file` or else from where Ray's own tools look. None if there is none."""
    token = None if file else os.environ.get("RAY_AUTH_TOKEN")
    usual = Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")
    if file or (not token and usual.is_file()):
        with place_of(file or usual).open() as source:
            token = source.read(4096).decode(errors="replace")
    if token and not (token.strip().isascii() and token.strip().isprintable()):
        raise bad_input(file or "the Ray token", None, "should be one line of plain text")
    return token.strip() if token else None


def known_job(jobs: Jobs, job_id: str) -> Job:
    """The job with this id. Raises InputError if there is none."""
    if job := jobs.find(job_id):
        return job
    raise bad_input("command line", job_id, "no such job; `slotwise jobs list` shows them")


def follow(jobs: Jobs, job_id: str, show: Callable[[str], None]) -> tuple[Job, str]:
    """Passes each line of a job's log to `show` until the job ends. Returns the job and its log.

    A short break in the connection is sat out.
    """
    log = ""
    shown = 0
    last_heard = time.monotonic()
    while True:
        try:
            job = jobs.status(job_id)
            # Ray gives only the whole log, and its last line, with the results, is large.
            if not parcel.has_begun(log) or (job.ended and not log.endswith("\n")):
                log = jobs.log(job_id)
            lines = parcel.readable(log)
        except JobsError as error:
            if time.monotonic() - last_heard > _PATIENCE_SECONDS:
                raise JobsError(f"{error}. The job, {job_id}, may still be running") from None
        else:
            for line in lines[shown:]:
                show(line)
            shown = max(shown, len(lines))
            last_heard = time.monotonic()
            if job.ended:
                return job, log
        time.sleep(_POLL_SECONDS)


def stop(jobs: Jobs, job_id: str) -> Job:
    """Tells a job to stop, and returns it once it has ended."""
    jobs.stop(job_id)
    deadline = time.monotonic() + STOP_SECONDS + _PATIENCE_SECONDS
    while not (job := jobs.status(job_id)).ended:
        if time.monotonic() > deadline:
            raise RunError(f"{job_id} was told to stop, but is still {job.status}")
        time.sleep(_POLL_SECONDS)
    return job


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuses a folder that cannot be written or, without `overwrite`, holds a run's files."""
    check_writable(folder)
    names = (*NAMES, *RULE_NAMES, TABLE, INDEX, CHECKPOINTS)
    if not overwrite and any((folder / name).exists() for name in names):
        raise bad_input(folder, None, "already holds a run or its files; add --force to overwrite")


def fetch(jobs: Jobs, job: Job, folder: Path, overwrite: bool, log: str | None = None) -> bool:
    """Copies the job's output into `folder`. False if it left none."""
    with locked(folder), tempfile.TemporaryDirectory() as scratch:
        check_destination(folder, overwrite)
        arrived = Path(scratch)
        _copy_output(jobs, job, log, arrived)
        files = [file.relative_to(arrived) for file in files_in(arrived)]
        runs = {file.parent for file in files if file.name in NAMES}
        old_checkpoints = [file for run in runs for file in (folder / run / CHECKPOINTS).glob("*")]
        whole = {run for run in runs if run / SUMMARY in files}
        rules = {run for run in whole if holds_a_rule(arrived / run)}
        for run in rules:
            refuse_other_kinds(folder / run, folder / run)
        for run in whole - rules:
            check_only_runs_files(Output(folder / run, Place(str(folder / run))), ())
        for run in whole:
            own = {file.name: (arrived / file).read_bytes() for file in files if file.parent == run}
            names = RULE_NAMES if run in rules else NAMES
            write_files(folder / run, own, SUMMARY, sorted(set(names) - own.keys()))
        for file in files:
            if file.parent not in whole:
                write_file(folder / file, (arrived / file).read_bytes())
        # The checkpoints of a run that was overwritten must not be resumed.
        for checkpoint in old_checkpoints:
            if not (arrived / checkpoint.relative_to(folder)).exists():
                shutil.rmtree(checkpoint, ignore_errors=True)
        return bool(files)


def _copy_output(jobs: Jobs, job: Job, log: str | None, folder: Path) -> None:
    """Fills `folder` from the job's URI, or else from the parcel in its log."""
    if not is_uri(job.out):
        parcel.unpack(log or jobs.log(job.id), folder)
        return
    source = place_of(job.out)
    if source.local:
        shutil.copytree(source.path, folder, dirs_exist_ok=True)
    else:
        download(source, folder)
