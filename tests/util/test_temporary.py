import errno
import tempfile

import pytest

from spacy_treener import TreenerError
from spacy_treener.util.temporary import temporary_folder


def test_only_a_lack_of_room_is_blamed_on_the_temporary_folder():
    with pytest.raises(TreenerError, match="No space.*TMPDIR") as raised, temporary_folder():
        raise OSError(errno.ENOSPC, "No space")
    assert tempfile.gettempdir() in str(raised.value)
    with pytest.raises(FileNotFoundError), temporary_folder() as folder:
        (folder / "missing").read_text()
    assert not folder.exists()
