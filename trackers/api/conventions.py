"""How requests are parsed, and answers paged and formatted."""

import io
from collections.abc import Iterable, Mapping
from typing import IO, Any

from rest_framework import negotiation, pagination, parsers
from rest_framework.exceptions import ParseError
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from trackers import wire
from trackers.wire.shape import check_json

LARGEST_JSON_BYTES = 2**20  # of any request but a sync


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class ShallowJSONParser(parsers.JSONParser):
    """JSON of bounded size and depth."""

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        data = stream.read(LARGEST_JSON_BYTES + 1)
        if len(data) > LARGEST_JSON_BYTES:
            raise wire.TooLargeError("body", f"is over {LARGEST_JSON_BYTES} bytes.")
        check_json(data)
        document = super().parse(io.BytesIO(data), media_type)
        if not isinstance(document, dict):
            raise ParseError("The body must be a JSON object.")
        return document


class AnswerInJSON(negotiation.DefaultContentNegotiation):
    """Fall back to the first format rather than refuse: small HTTP clients send odd Accepts."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> Any:
        offered = list(renderers)
        accepted = request.headers.get("Accept", "")
        chosen = next((each for each in offered if each.media_type in accepted), offered[0])
        return chosen, chosen.media_type
