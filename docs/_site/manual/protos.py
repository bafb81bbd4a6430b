"""The services, messages and enums of the gRPC API, with the comments of the protos."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)

from .markdown import block, code, page, table, text
from .program import ROOT

Place = tuple[int, ...]


def _compiled() -> Sequence[FileDescriptorProto]:
    folder = ROOT / "proto"
    names = sorted(str(file.relative_to(folder)) for file in folder.glob("balancing_gym/*/*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "descriptors")
        flags = ["-I.", "--include_source_info", f"--descriptor_set_out={out}", *names]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags], cwd=folder, check=True)
        return FileDescriptorSet.FromString(out.read_bytes()).file


def _link(type_name: str) -> str:
    name = type_name.rsplit(".", 1)[-1]
    return f"[{name}](#{name.lower()})" if type_name.startswith(".balancing_gym") else code(name)


def _type(field: FieldDescriptorProto, message: DescriptorProto) -> str:
    for entry in message.nested_type:
        if entry.options.map_entry and field.type_name.endswith(f".{entry.name}"):
            return "map from {} to {}".format(*(_type(part, entry) for part in entry.field))
    plain = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    name = _link(field.type_name) if field.type_name else plain
    if field.proto3_optional:
        return f"optional {name}"
    if field.HasField("oneof_index"):
        return f"{name}, as one of `{message.oneof_decl[field.oneof_index].name}`"
    return f"repeated {name}" if field.label == field.LABEL_REPEATED else name


class _File:
    """A comment is found by its place: the field numbers and indices that lead to its owner."""

    def __init__(self, file: FileDescriptorProto) -> None:
        self.file = file
        places = file.source_code_info.location
        self.comments = {tuple(p.path): p.leading_comments + p.trailing_comments for p in places}

    def about(self, *place: int) -> str:
        return text(self.comments.get(place, ""))

    def heading(self, name: str, place: Place) -> Iterator[str]:
        yield f"### {name}"
        for paragraph in self.comments.get(place, "").split("\n\n"):
            yield block(paragraph) if re.search(r"^   ", paragraph, re.M) else text(paragraph)

    def services(self) -> Iterator[str]:
        for index, service in enumerate(self.file.service):
            yield from self.heading(service.name, (6, index))
            rows = [
                (
                    code(call.name),
                    "stream of " * call.client_streaming + _link(call.input_type),
                    "stream of " * call.server_streaming + _link(call.output_type),
                    self.about(6, index, 2, number),
                )
                for number, call in enumerate(service.method)
            ]
            yield table(("call", "request", "reply", "meaning"), rows)

    def enum(self, enum: EnumDescriptorProto, place: Place) -> Iterator[str]:
        yield from self.heading(enum.name, place)
        rows = [
            (code(value.name), str(value.number), self.about(*place, 2, index))
            for index, value in enumerate(enum.value)
        ]
        yield table(("value", "number", "meaning"), rows)

    def message(self, message: DescriptorProto, place: Place) -> Iterator[str]:
        yield from self.heading(message.name, place)
        rows = [
            (code(f.name), str(f.number), _type(f, message), self.about(*place, 2, index))
            for index, f in enumerate(message.field)
        ]
        yield table(("field", "number", "type", "meaning"), rows) if rows else "It has no fields."
        for index, inner in enumerate(message.nested_type):
            if not inner.options.map_entry:
                yield from self.message(inner, (*place, 3, index))
        for index, enum in enumerate(message.enum_type):
            yield from self.enum(enum, (*place, 4, index))

    def types(self) -> Iterator[str]:
        if self.file.message_type or self.file.enum_type:
            yield f"## {Path(self.file.name).name}"
        for index, message in enumerate(self.file.message_type):
            yield from self.message(message, (4, index))
        for index, enum in enumerate(self.file.enum_type):
            yield from self.enum(enum, (5, index))


def protos() -> str:
    files = [_File(file) for file in _compiled()]
    services = [part for file in reversed(files) for part in file.services()]
    return page(["## Services", *services, *(part for file in files for part in file.types())])
