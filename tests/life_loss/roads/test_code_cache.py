"""A damaged file in the cache of compiled code is compiled again, and then mended."""

import pytest

from fia_pipeline.life_loss.roads import compiled


def scaled(number):
    return number * 0x1122334455


DAMAGES = {
    "an empty index": ("*.nbi", lambda content: b""),
    "code that is cut off": ("*.nbc", lambda content: content[: len(content) // 2]),
    # This would load, and give a wrong answer.
    "a changed constant": ("*.nbc", lambda content: content.replace(b"UD3\x22", b"VD3\x22")),
    "a block of zeros": ("*.nbc", lambda content: content[:512] + bytes(512) + content[1024:]),
}


@pytest.mark.parametrize(("pattern", "damage"), DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_file(tmp_path, monkeypatch, pattern, damage):
    def is_compiled_anew():
        function = compiled.compiled(scaled)
        assert function(2) == 0x22446688AA
        return not function.stats.cache_hits

    monkeypatch.setattr(compiled, "_CACHE", tmp_path)
    assert is_compiled_anew()
    (file,) = tmp_path.rglob(pattern)
    sound = file.read_bytes()
    if (damaged := damage(sound)) == sound:
        pytest.skip("This processor's code holds the constant in parts.")
    file.write_bytes(damaged)
    assert [is_compiled_anew(), is_compiled_anew()] == [True, False]
