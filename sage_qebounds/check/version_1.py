"""Version 1 of the format had no list of claims."""

from __future__ import annotations

from typing import Any

from .format import (
    need,
    require_keys,
)


def claims_of(data: dict[str, Any]) -> list[dict[str, Any]]:
    """As version 2 would state them."""

    def decay(kind: str, part: dict[str, Any]) -> dict[str, Any]:
        claim = {key: part[key] for key in ("V", "alpha", "gamma")} | {
            "kind": kind,
            "decay": {"squares": part["decay"]},
        }
        if "growth" in part:
            require_keys(part["growth"], "growth", "epsilon constant squares")
            growth = dict(part["growth"])
            claim["growth"] = {"proof": {"squares": growth.pop("squares")}} | growth
        return claim

    require_keys(
        data, "the file", "format version system V alpha gamma decay", "growth quantity existence further note"
    )
    claims = [decay("absorbing", data)]
    if "quantity" in data:
        require_keys(data["quantity"], "quantity", "polynomial squares")
        ceiling = {key: value for key, value in claims[0].items() if key != "growth"} | {"kind": "ceiling"}
        ceiling |= {"quantity": data["quantity"]["polynomial"], "above": {"squares": data["quantity"]["squares"]}}
        claims = [ceiling, *claims] if "growth" in data else [ceiling]
    if "existence" in data:
        require_keys(data["existence"], "existence", "V alpha gamma decay growth")
        claims.append(decay("existence", data["existence"]))
    need(isinstance(data.get("further", []), list), "further is not a list")
    for part in data.get("further", []):
        require_keys(part, "an entry of further", "V alpha gamma decay", "growth")
        claims.append(decay("absorbing", part))
    return claims
