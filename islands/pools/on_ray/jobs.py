"""Ray's Jobs API, with deadlines and plain errors."""

import base64
import contextlib
import logging
import os
import shlex
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import requests
from ray.exceptions import AuthenticationError
from ray.job_submission import JobSubmissionClient

_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 60
_DOWNLOAD_SECONDS = 3600
# Ray follows its SIGTERM with a SIGKILL after 3 s, too soon to save a large run.
STOP_SECONDS = 60
# The key in a job's metadata that marks it as ours, and holds its command.
_MARK = "slotwise_command"
_PRINTED = "file:"


class JobsError(RuntimeError):
    """A cluster could not be reached, or refused a request."""


class FilesRefused(JobsError):
    """The dashboard answers, but serves no log files. That of Ray 2.52 does not, if it has a token."""


class Job(NamedTuple):
    """What a cluster says of one of Slotwise's jobs."""

    id: str
    status: str  # pending, running, succeeded, failed or stopped
    command: str
    out: str
    started: float | None  # seconds since 1970
    exit_status: int | None
    message: str
    node: str | None = None  # the id of the node that runs its driver

    @property
    def ended(self) -> bool:
        return self.status not in ("pending", "running")


class _Client(JobSubmissionClient):
    """Ray's client, with a deadline on every request."""

    def _do_request(self, method: str, endpoint: str, **arguments: Any) -> Any:
        arguments.setdefault("timeout", (_CONNECT_SECONDS, _ANSWER_SECONDS))
        return super()._do_request(method, endpoint, **arguments)

    def get(self, endpoint: str, query: Mapping[str, Any]) -> Any:
        """The answer to a GET request, with its body still to be read."""
        return self._do_request("GET", endpoint, params=query, stream=True)


class Jobs:
    """The jobs of the cluster whose dashboard is at `address`. Failures are raised as JobsError."""

    def __init__(self, address: str, token: str | None) -> None:
        self._address = address
        self._has_token = token is not None
        # Either of these would silently win over the address given.
        for name in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
            os.environ.pop(name, None)
        logging.getLogger("ray").setLevel(logging.ERROR)
        logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.ERROR)
        with self._explaining():
            asked = requests.get(f"{address.rstrip('/')}/api/version", timeout=_CONNECT_SECONDS)
            if asked.ok and not asked.history:
                token = None
            elif not token and asked.status_code in (401, 403):
                raise AuthenticationError("no token")
            # Given no header of this name, Ray's client insists on finding a token. None is never sent.
            headers = {"Authorization": token and f"Bearer {token}"}
            self._client = _Client(address, headers=headers)

    def submit(
        self, entrypoint: str, folder: Path, command: str, out: str, modules: Sequence[Path] = ()
    ) -> str:
        """Starts a job and returns its id. `folder` is uploaded, and becomes its working directory.

        `modules` are more folders, each uploaded alone, that the job finds on its import path.
        `command` and `out` are only recorded, to come back in `Job`.
        """
        environment: dict[str, Any] = {
            "working_dir": str(folder),
            "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_SECONDS)},
        }
        if modules:
            environment["py_modules"] = list(map(str, modules))
        job_id = f"slotwise-{os.urandom(5).hex()}"
        with self._explaining():
            self._client.submit_job(
                entrypoint=entrypoint,
                submission_id=job_id,
                runtime_env=environment,
                metadata={_MARK: command, "out": out},
            )
        return job_id

    def all(self) -> list[Job]:
        """Slotwise's jobs, oldest first."""
        with self._explaining():
            ours = [job for job in self._client.list_jobs() if _MARK in (job.metadata or {})]
        return sorted(map(_job, ours), key=lambda job: job.started or 0)

    def find(self, job_id: str) -> Job | None:
        return next((job for job in self.all() if job.id == job_id), None)

    def status(self, job_id: str) -> Job:
        with self._explaining():
            return _job(self._client.get_job_info(job_id))

    def log(self, job_id: str) -> str:
        with self._explaining():
            return str(self._client.get_job_logs(job_id))

    def download(self, job: Job, name: str, target: IO[bytes]) -> None:
        """Writes into `target` the file of this name that lies beside the job's log."""
        query = {"node_id": job.node, "filename": name, "lines": -1, "timeout": _DOWNLOAD_SECONDS}
        with self._explaining(), self._client.get("/api/v0/logs/file", query) as answer:
            if not answer.ok:
                raise FilesRefused(f"{name} cannot be fetched: {answer.text[:500]}")
            for chunk in answer.iter_content(2**20):
                target.write(chunk)

    def printed_files(self, names: Sequence[str]) -> list[bytes]:
        """The contents of these files beside the jobs' logs, by way of a job that prints them."""
        script = (
            'cd "$(dirname "$(readlink /proc/$$/fd/1)")" || exit; '
            f'for name; do echo "{_PRINTED}$(base64 -w0 -- "$name" || echo !)"; done'
        )
        entrypoint = shlex.join(["sh", "-c", script, "sh", *names])
        with self._explaining():
            job_id = self._client.submit_job(entrypoint=entrypoint)
        while not self.status(job_id).ended:
            time.sleep(0.25)
        lines = [line for line in self.log(job_id).splitlines() if line.startswith(_PRINTED)]
        with self._explaining():
            files = [base64.b64decode(line.removeprefix(_PRINTED), validate=True) for line in lines]
            if len(files) != len(names):
                raise RuntimeError(f"job {job_id} could not print the results")
        return files

    def stop(self, job_id: str) -> None:
        with self._explaining():
            self._client.stop_job(job_id)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turns the errors of Ray's client into a JobsError that says what went wrong."""
        try:
            yield
        except JobsError:
            raise
        except AuthenticationError:
            cause = "refused the token" if self._has_token else "needs a token"
            advice = "set RAY_AUTH_TOKEN to the cluster's, or give --token-file"
            raise JobsError(f"Ray at {self._address} {cause}; {advice}") from None
        except (ConnectionError, requests.ConnectionError, requests.Timeout):
            advice = "it should be the head's dashboard, usually on port 8265"
            raise JobsError(f"no Ray answers at {self._address}; {advice}") from None
        except (RuntimeError, OSError, ValueError, KeyError) as error:
            raise JobsError(f"Ray at {self._address} failed: {str(error)[:500]}") from None


def _job(details: Any) -> Job:
    metadata: Mapping[str, str] = details.metadata or {}
    return Job(
        id=details.submission_id,
        status=details.status.value.lower(),
        command=metadata.get(_MARK, ""),
        out=metadata.get("out", ""),
        started=details.start_time and details.start_time / 1000,
        exit_status=details.driver_exit_code,
        message=(details.message or "").partition("\n")[0],
        node=details.driver_node_id,
    )
