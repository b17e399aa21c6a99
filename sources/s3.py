"""Logs in an S3 bucket, on AWS or on any compatible server."""

import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from aiobotocore.session import AioSession  # type: ignore[import-untyped, unused-ignore]
from botocore import exceptions
from s3fs import S3FileSystem  # type: ignore[import-untyped, unused-ignore]

from ..schemas.errors import FmdError, InputError
from .connections import TIMEOUT_SECONDS, read_options, reason, unreachable
from .found import Listing
from .remote import Entry, Server, find_remote

_OPTIONS = {
    **dict.fromkeys(("endpoint_url", "key", "secret", "token", "region", "profile"), str),
    **dict.fromkeys(("anon", "instance_role"), bool),
    "timeout": int,
}
_BAD_SETTINGS = (
    exceptions.ParamValidationError,
    exceptions.ProfileNotFound,
    exceptions.PartialCredentialsError,
    ValueError,
)


def find_s3(url: str, given: Mapping[str, object]) -> Listing:
    bucket, _, pattern = url.partition("://")[2].partition("/")
    if not re.fullmatch(r"[\w.-]+", bucket):
        raise InputError(
            "An s3 source has a malformed path. Write it as s3://bucket/folder/*.csv, "
            "with any credentials in options.key and options.secret."
        )
    options = read_options(given, _OPTIONS, f"s3://{bucket}")
    shared = cache(partial(_file_system, options))
    server = Server(
        url=lambda path: f"s3://{path}",
        connect=lambda: nullcontext(_Objects(shared())),
        explain=partial(_explain, f"s3://{bucket}", options),
        is_object_store=True,
    )
    return find_remote(server, bucket, pattern)


@dataclass(frozen=True, repr=False)
class _Objects:
    """Asks only about the path given: s3fs also asks about its parent, which a policy may forbid."""

    store: Any

    def info(self, path: str) -> Entry:
        bucket, _, key = path.partition("/")
        try:
            found = self.store.call_s3("head_object", Bucket=bucket, Key=key)
        except FileNotFoundError, PermissionError:
            # Rights to "folder/*" do not cover the key "folder".
            if next(self._starting_with(f"{path}/"), None):
                return {"name": path, "type": "directory"}
            raise
        return _file(path, found["ContentLength"], found)

    def children(self, folder: str, stem: str) -> list[Entry]:
        # A policy may grant the folder's exact name, or only the names that start in some way.
        with suppress(*[PermissionError] if stem else []):
            return list(self._starting_with(f"{folder}/"))
        return list(self._starting_with(f"{folder}/{stem}"))

    def download(self, path: str, target: str) -> None:
        self.store.get_file(path, target)

    def _starting_with(self, start: str) -> Iterator[Entry]:
        bucket, _, prefix = start.partition("/")
        request = {"Bucket": bucket, "Prefix": prefix, "Delimiter": "/"}
        while True:
            page = self.store.call_s3("list_objects_v2", **request)
            for each in page.get("CommonPrefixes", ()):
                yield {"name": f"{bucket}/{each['Prefix']}", "type": "directory"}
            for each in page.get("Contents", ()):
                yield _file(f"{bucket}/{each['Key']}", each["Size"], each)
            if not page.get("IsTruncated"):
                return
            request["ContinuationToken"] = page["NextContinuationToken"]


def _file(path: str, size: int, found: Mapping[str, Any]) -> Entry:
    return {"name": path, "type": "file", "size": size, "modified": found["LastModified"]}


def _file_system(options: dict[str, Any]) -> Any:
    timeout = options.get("timeout", TIMEOUT_SECONDS)
    session = AioSession(profile=options.get("profile"))
    if not options.get("instance_role"):
        # Both would otherwise call the instance metadata address, from any machine.
        session.set_config_variable("defaults_mode", "legacy")
        session.get_component("credential_provider").remove("iam-role")
    files = S3FileSystem(
        session=session,
        **{
            name: options[name]
            for name in ("endpoint_url", "key", "secret", "token", "anon")
            if name in options
        },
        client_kwargs={"region_name": options.get("region")},
        config_kwargs={
            "connect_timeout": timeout,
            "read_timeout": timeout,
            "retries": {"total_max_attempts": 1},
        },
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    # The flow decides when to try again.
    files.retries = 1
    return files


def _explain(place: str, options: dict[str, Any], error: Exception) -> FmdError:
    cause = reason(error, *(options.get(name) for name in ("key", "secret", "token")))
    cause = re.sub(r"://\S*@", "://", cause)
    if isinstance(error, exceptions.NoCredentialsError):
        return InputError(
            f"{place}: no credentials are given. Set options.key and options.secret, "
            "or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; "
            "or options.anon = true for a public bucket; or options.instance_role = true on EC2."
        )
    if isinstance(error, FileNotFoundError):
        return InputError(f"{place}: there is no such bucket. Check its name and options.endpoint_url.")
    if isinstance(error, PermissionError):
        return InputError(f"{place}: access is refused ({cause}). Check the credentials and their rights.")
    status = getattr(error.__cause__, "response", {}).get("ResponseMetadata", {}).get("HTTPStatusCode")
    if isinstance(error, _BAD_SETTINGS) or status in (301, 400):
        return InputError(f"{place}: {cause}. Check the path and the options of this source.")
    return unreachable(place, cause)
