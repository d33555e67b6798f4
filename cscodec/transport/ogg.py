"""The links of a chained Ogg file. A web stream starts a new one whenever its title changes, and
libsndfile stops at the end of the first."""

from collections.abc import Iterator

from cscodec.transport.source import ByteSource

CAPTURE, HEADER_SIZE, FIRST_PAGE = b"OggS", 27, 2


def ogg_link(source: ByteSource) -> Iterator[bytes]:
    """The pages up to the start of the next link, without any junk between them."""
    begun = False
    while len(header := source.peek(HEADER_SIZE)) == HEADER_SIZE:
        if not header.startswith(CAPTURE):
            source.skip(max(header.find(CAPTURE), 0) or HEADER_SIZE - len(CAPTURE))
            continue
        if begun and header[5] & FIRST_PAGE:
            return
        begun = not header[5] & FIRST_PAGE
        table_end = HEADER_SIZE + header[-1]
        yield source.read(table_end + sum(source.peek(table_end)[HEADER_SIZE:]))
    source.skip(HEADER_SIZE)
