"""The file and the parameters in a request, which is multipart or the bare file."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.http import HttpRequest
from django.http.multipartparser import MultiPartParser, MultiPartParserError
from rest_framework.exceptions import APIException, ParseError

from usage.intake.limits import declared_length


class LengthRequired(APIException):
    status_code = 411
    default_detail = "Send the file as the body, with a Content-Length."


@contextmanager
def file_and_parameters(request: HttpRequest) -> Iterator[tuple[IO[bytes], dict[str, str]]]:
    length = declared_length(request)
    if length is None:
        raise LengthRequired
    with tempfile.TemporaryFile() as body:
        shutil.copyfileobj(request, body)
        if body.tell() != length:
            raise ParseError("The body is shorter than its Content-Length; send it again.")
        if not length:
            raise ParseError("The body is empty; send the file in it.")
        body.seek(0)
        query = {name: request.GET.getlist(name)[-1] for name in request.GET}
        if request.content_type != "multipart/form-data":
            yield body, query
            return
        try:
            form, files = MultiPartParser(
                request.META, body, [TemporaryFileUploadHandler()]
            ).parse()
        except MultiPartParserError as error:
            raise ParseError(f"The multipart body cannot be read: {error}") from None
        parts = [part for _, alike in files.lists() for part in alike]
        if len(parts) != 1:
            raise ParseError("Send exactly one file, in a part named file.")
        fields = {name: form.getlist(name)[-1] for name in form}
        with closing(parts[0]) as part:
            yield part.file, {"name": part.name, **query, **fields}
