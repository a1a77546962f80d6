"""The few calls to GitHub's REST API that the action makes."""

from __future__ import annotations

import http.client
import io
import json
import os
import urllib.parse
import urllib.request
import zipfile
from collections.abc import Iterator
from typing import Any

_PAGE = 100
_MOST_PAGES = 10
_MOST_BYTES = 512 * 2**20


class ApiError(Exception):
    pass


class GitHub:
    def __init__(self, token: str) -> None:
        self._token = token
        self._repository = f"/repos/{os.environ['GITHUB_REPOSITORY']}"

    def keep_comment(self, number: int, marker: str, text: str) -> None:
        """Write the comment that begins with `marker`, in place of our earlier one if there is one."""
        comments, body = f"{self._repository}/issues/{number}/comments", {"body": f"{marker}\n{text}"}
        for comment in self._listed(comments):
            if comment["body"].startswith(marker) and self._may_be_us(comment["user"]):
                self._call("PATCH", f"{self._repository}/issues/comments/{comment['id']}", body)
                return
        self._call("POST", comments, body)

    def base_report(self, name: str, branch: str, commit: str) -> bytes | None:
        """report.json from the artefact `name` of that commit, or else from the branch's newest."""
        found = [
            artifact
            for artifact in self._listed(f"{self._repository}/actions/artifacts", "artifacts", name=name)
            if not artifact["expired"]
            and (run := artifact["workflow_run"])
            and run["head_branch"] == branch
            and run["head_repository_id"] == run["repository_id"]  # a fork's branch may have the same name
        ]
        if not found:
            return None
        best = max(found, key=lambda one: (one["workflow_run"]["head_sha"] == commit, one["created_at"]))
        archive = self._call("GET", f"{self._repository}/actions/artifacts/{best['id']}/zip")
        try:
            with zipfile.ZipFile(io.BytesIO(archive)) as files, files.open("report.json") as report:
                return report.read(_MOST_BYTES)
        except (zipfile.BadZipFile, KeyError) as error:
            raise ApiError(f"the artefact {best['id']} holds no readable report.json") from error

    def _may_be_us(self, user: dict[str, Any]) -> bool:
        if user["type"] == "Bot":
            return True
        try:
            return bool(json.loads(self._call("GET", "/user"))["login"] == user["login"])
        except ApiError:  # a workflow's own token is no user
            return False

    def _listed(self, path: str, key: str | None = None, **query: str) -> Iterator[dict[str, Any]]:
        for page in range(1, _MOST_PAGES + 1):
            asked = urllib.parse.urlencode({**query, "per_page": _PAGE, "page": page})
            answer = json.loads(self._call("GET", f"{path}?{asked}"))
            entries = answer[key] if key else answer
            yield from entries
            if len(entries) < _PAGE:
                return

    def _call(self, method: str, path: str, body: object = None) -> bytes:
        request = urllib.request.Request(
            os.environ["GITHUB_API_URL"] + path,
            data=None if body is None else json.dumps(body).encode(),
            headers={"Accept": "application/vnd.github+json", "Content-Type": "application/json"},
            method=method,
        )
        # A download is redirected to a storage service, which must not get the token.
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with urllib.request.urlopen(request, timeout=30) as response:
                return bytes(response.read(_MOST_BYTES))
        except (OSError, http.client.HTTPException) as error:
            raise ApiError(f"{method} {path.partition('?')[0]}: {error}") from error
