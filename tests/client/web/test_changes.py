import asyncio
import threading
from contextlib import ExitStack, closing
from types import SimpleNamespace

from forebay.transport.credentials import Credentials
from forebay.transport.remote import RemoteService
from forebay.web.changes import Changes, News
from forebay_proto.addresses import Address


def _streams():
    return [one for one in threading.enumerate() if one.name == "forebay-changes"]


def test_followers_share_one_stream_which_ends_with_the_last_of_them(office):
    async def follow(request):
        changes = Changes()
        with ExitStack() as stack:
            sites = ["a"] * 50 + ["b", None]
            *of_a, of_b, of_all = (
                stack.enter_context(changes.following(request, s)) for s in sites
            )
            assert {await one.news() for one in (*of_a, of_b, of_all)} == {News()}
            (stream,) = set(_streams()) - before
            office.client.create_site("a")
            assert {await one.news() for one in (*of_a, of_all)} == {News(("a",))}
            office.client.create_site("b")
            assert await of_b.news() == News(("b",))
        return stream

    before = set(_streams())
    with closing(RemoteService(Address.parse(office.server), 30, Credentials("", None))) as service:
        app = SimpleNamespace(state=SimpleNamespace(upstream=service))
        request = SimpleNamespace(app=app, headers={}, cookies={})
        stream = asyncio.run(asyncio.wait_for(follow(request), 30))
        stream.join(30)
        assert not stream.is_alive()
