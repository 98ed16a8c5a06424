"""The server's HTTP API, as the simulator and `smart replay` use it."""

from typing import Any

import httpx

_PAGE_SIZE = 1000


class ApiError(Exception):
    """The server refused a call, or could not be reached. `status` is None in the second case."""

    def __init__(self, detail: str, status: int | None = None) -> None:
        super().__init__(detail)
        self.status = status


class Central(httpx.AsyncClient):
    def __init__(self, url: str, token: str) -> None:
        super().__init__(
            base_url=f"{url.rstrip('/')}/api/v1",
            headers={"Authorization": f"Bearer {token}"},
            timeout=15,
            trust_env=False,
        )
        self.url = url

    async def call(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        try:
            response = await self.request(method, path, json=body, params=query)
        except httpx.TransportError as error:
            raise ApiError(f"no server answers at {self.url}") from error
        try:
            answer = response.json() if response.content else None
        except ValueError:
            detail = f"{self.url} did not answer as SMART Central does (HTTP {response.status_code})"
            raise ApiError(detail, response.status_code) from None
        if not response.is_success:
            detail = answer.get("detail", "") if isinstance(answer, dict) else ""
            raise ApiError(f"the server answered {response.status_code}: {detail}", response.status_code)
        return answer

    async def items(self, path: str, **query: Any) -> list[dict[str, Any]]:
        items: list[dict[str, Any]] = []
        while True:
            page = (await self.call("GET", path, limit=_PAGE_SIZE, offset=len(items), **query))["items"]
            items += page
            if len(page) < _PAGE_SIZE:
                return items
