"""The guard, on texts alone. Nothing here is looked up or connected to."""

import pytest

from jitney.domain.webhooks.targets import host_of, is_plainly_private, is_public

PRIVATE_4 = "127.0.0.1 127.255.0.9 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0"
SPECIAL_4 = "0.1.2.3 192.0.0.8 192.0.2.1 192.88.99.1 198.18.0.1 224.0.0.1 239.1.1.1 240.0.0.1 255.255.255.255"
PRIVATE_6 = "::1 :: fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 ff0e::1 2001:db8::1 100::1 64:ff9b:1::1"
WRAPPED = "::10.0.0.1 ::ffff:0:10.0.0.1 2002:a00:1:: 2001:0:b00:1::f5ff:fffe"
PUBLIC_4 = "11.0.0.1 172.32.0.1 100.128.0.1 169.255.0.1"


@pytest.mark.parametrize("address", f"{PRIVATE_4} {SPECIAL_4}".split())
def test_an_ipv4_address_is_refused_also_within_an_ipv6_one(address):
    assert [is_public(prefix + address) for prefix in ("", "::ffff:", "64:ff9b::")] == [False] * 3


@pytest.mark.parametrize("address", [*f"{PRIVATE_6} {WRAPPED}".split(), "", "name", "011.0.0.1"])
def test_other_addresses_that_are_not_of_the_internet_are_refused(address):
    assert not is_public(address)


def test_public_addresses_pass():
    forms = [prefix + address for address in PUBLIC_4.split() for prefix in ("", "::ffff:", "64:ff9b::")]
    assert [address for address in (*forms, "2a00::1", "2600::1") if not is_public(address)] == []


@pytest.mark.parametrize(
    "host",
    [
        "localhost",
        "LocalHost.",
        "a.localhost",
        "127.1",
        "2130706433",
        "0x7f000001",
        "0177.0.0.1",
        "10.0.0.1.",
        "0",
        "[::1]",
        "[::ffff:7f00:1]",
    ],
)
def test_a_private_host_is_seen_however_it_is_spelled(host):
    assert is_plainly_private(host_of(f"http://{host}:8000/hook"))


@pytest.mark.parametrize("host", ["texts.example", "localhost.example", "10.example", "11.0.0.1", "[2a00::1]"])
def test_any_other_host_is_left_to_the_check_of_the_connection(host):
    assert not is_plainly_private(host_of(f"HTTPS://{host}/hook?key=1"))


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("texts.example/hook", "like https://"),
        ("file:///hook", "like https://"),
        ("https:///hook", "like https://"),
        ("https://me:word@texts.example/", "no user or password"),
        ("https://texts.example\\@a.example/", "backslash"),
        ("https://texts.example/a b", "no space"),
        ("https://texts.example/\n", "no space"),
        ("https://tëxts.example/", "ASCII"),
        ("", "ASCII"),
        ("https://texts.example:0/", "malformed"),
        ("https://texts.example:70000/", "malformed"),
        ("https://texts..example/", "malformed"),
        ("https://%31.example/", "malformed"),
        ("https://[::1/", "malformed"),
    ],
)
def test_an_unfit_url_is_refused_with_the_cause(url, words):
    with pytest.raises(ValueError, match=words):
        host_of(url)
