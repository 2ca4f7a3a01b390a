"""Checks, from its bytes, what macOS asks of a program before it runs it."""

import hashlib
import struct

PROCESSORS = {"osx-x64": 0x01000007, "osx-arm64": 0x0100000C}
LC_LOAD_DYLIB, LC_SEGMENT_64, LC_CODE_SIGNATURE = 0xC, 0x19, 0x1D
CS_ADHOC, CS_RUNTIME = 0x2, 0x10000
HASHES = {1: "sha1", 2: "sha256"}


def check(program: bytes, rid: str) -> None:
    magic, processor, _, kind, count = struct.unpack_from("<5I", program)
    assert (magic, processor, kind) == (0xFEEDFACF, PROCESSORS[rid], 2), f"not a Mach-O program for {rid}"
    commands: dict[int, list[bytes]] = {}
    at = 32
    for _ in range(count):
        code, size = struct.unpack_from("<2I", program, at)
        commands.setdefault(code, []).append(program[at:at + size])
        at += size

    for command in commands[LC_LOAD_DYLIB]:
        library = command[struct.unpack_from("<I", command, 8)[0]:].rstrip(b"\0").decode()
        assert library.startswith(("/usr/lib/", "/System/Library/")), f"{library} is no part of macOS"

    # The assemblies are appended to the program. Its last segment and its signature must take them in.
    assert LC_CODE_SIGNATURE in commands, "no signature"
    start, length = struct.unpack_from("<2I", commands[LC_CODE_SIGNATURE][0], 8)
    name, _, mapped, offset, size = struct.unpack_from("<16s4Q", commands[LC_SEGMENT_64][-1], 8)
    assert name.rstrip(b"\0") == b"__LINKEDIT" and mapped >= size, "the last segment is not a whole __LINKEDIT"
    assert offset + size == start + length == len(program), "bytes lie outside the segments or after the signature"
    check_signature(program[:start], program[start:])


def check_signature(signed: bytes, signature: bytes) -> None:
    magic, _, count = struct.unpack_from(">3I", signature)
    assert magic == 0xFADE0CC0, "the signature is not an embedded one"
    blobs = {slot: signature[at:at + struct.unpack_from(">I", signature, at + 4)[0]]
             for slot, at in struct.iter_unpack(">2I", signature[12:12 + 8 * count])}
    directory = blobs[0]
    magic, _, _, flags, first, _, special, pages, limit, width, method, _, shift = struct.unpack_from(">9I4B", directory)
    assert magic == 0xFADE0C02 and flags & CS_ADHOC, "the signature is not ad hoc"
    assert not flags & CS_RUNTIME, "a hardened runtime would forbid compiling the kernels"
    page = 1 << shift
    assert limit == len(signed) and pages == (limit + page - 1) // page, "the signature leaves out part of the file"

    # The hashes of the other blobs lie before those of the pages.
    parts = {number: signed[number * page:(number + 1) * page] for number in range(pages)}
    parts |= {-slot: blob for slot, blob in blobs.items() if 0 < slot <= special}
    for number, part in parts.items():
        at = first + number * width
        assert hashlib.new(HASHES[method], part).digest()[:width] == directory[at:at + width], f"hash {number} is wrong"
